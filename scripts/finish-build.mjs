// Imports end in `.js` in both builds, so it is the folder that says which is CommonJS. One set of declarations then
// serves both, which halves the time that a build takes.
import { copyFileSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { build } from 'esbuild';

writeFileSync('dist/cjs/package.json', '{ "type": "commonjs", "sideEffects": false }\n');
for (const name of readdirSync('dist/esm')) {
  if (name.endsWith('.d.ts')) copyFileSync(`dist/esm/${name}`, `dist/cjs/${name}`);
}

// Jest runs CommonJS with no `import()`, and devalue exists only as ESM. So this build's codec has devalue inside it.
const licence = readFileSync('node_modules/devalue/LICENSE', 'utf8');
await build({
  entryPoints: ['src/runtime/checkpoints/codec.ts'],
  outfile: 'dist/cjs/runtime/checkpoints/codec.js',
  bundle: true,
  external: ['luxon'],
  format: 'cjs',
  target: 'es2022',
  supported: { 'dynamic-import': false },
  banner: { js: `/*! This file includes devalue.\n\n${licence}*/` },
});

copyFileSync('scripts/jsdom-globals.cjs', 'dist/cjs/jsdom-globals.js');
for (const name of readdirSync('src').filter((name) => name.endsWith('.ts'))) {
  const entry = `dist/cjs/${name.replace(/ts$/, 'js')}`;
  writeFileSync(entry, readFileSync(entry, 'utf8').replace('"use strict";', '$&\nrequire("./jsdom-globals.js");'));
}
