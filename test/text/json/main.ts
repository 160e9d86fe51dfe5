// npm run test:json -- [SEED] [COUNT]
import { checkFamilies } from './differential.js';

const [seed = Date.now() % 1e6, count = 20_000] = process.argv.slice(2).map(Number);
const { lines, quick, corrupt } = checkFamilies(seed, count);
console.log(`seed ${seed}: all ${lines} lines agree; ${quick} were read the quick way, and ${corrupt} were not JSON`);
