// npm run test:random -- [SEED] [COUNT]
import { checkRandomPipelines, MODES } from './property.js';

const [seed = Date.now() % 1e6, count = 20_000] = process.argv.slice(2).map(Number);
for (const mode of MODES) {
  const runs = Math.ceil(count / MODES.length);
  const warned = await checkRandomPipelines(mode, seed, runs);
  console.log(`seed ${seed}, ${mode}: ${runs - warned} pipelines were right, and ${warned} drew a warning`);
}
