// Imports end in `.js` in both builds, so it is the folder that says which is CommonJS. One set of declarations then
// serves both, which halves the time that a build takes.
import { copyFileSync, readdirSync, writeFileSync } from 'node:fs';

writeFileSync('dist/cjs/package.json', '{ "type": "commonjs", "sideEffects": false }\n');
for (const name of readdirSync('dist/esm')) {
  if (name.endsWith('.d.ts')) copyFileSync(`dist/esm/${name}`, `dist/cjs/${name}`);
}
