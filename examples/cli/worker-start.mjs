// In Node 20 a worker thread does not inherit tsx, so it has to be registered again before any TypeScript is loaded.
import { fileURLToPath } from 'node:url';
import { register } from 'tsx/esm/api';

register({ tsconfig: fileURLToPath(new URL('../../tsconfig.json', import.meta.url)) });
await import('./worker.ts');
