// npm run test:soak -- [KILLS] [SEED]
import { soak } from './soak.js';

const [kills = 1000, seed = Date.now() % 1e6] = process.argv.slice(2).map(Number);
await soak(kills, 45_000, seed, ({ jobs, kills, midCheckpoint }) =>
  console.log(
    `seed ${seed}: ${jobs} jobs were exact through ${kills} kills, ${midCheckpoint} of them inside a checkpoint`,
  ),
);
