// Imports end in `.js` in both builds, so it is the folder that says which is CommonJS. One set of declarations then
// serves both, which halves the time that a build takes.
import { copyFileSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { build } from 'esbuild';

writeFileSync('dist/cjs/package.json', '{ "type": "commonjs", "sideEffects": false }\n');
for (const name of readdirSync('dist/esm')) {
  if (name.endsWith('.d.ts')) copyFileSync(`dist/esm/${name}`, `dist/cjs/${name}`);
}

// Jest runs CommonJS with no `import()`, so what checkpoints load that way is required instead. devalue exists only as ESM,
// so this build's codec has it inside.
const withoutImport = (module, options) =>
  build({
    entryPoints: [`src/${module}.ts`],
    outfile: `dist/cjs/${module}.js`,
    format: 'cjs',
    target: 'es2022',
    supported: { 'dynamic-import': false },
    ...options,
  });
const licence = `/*! This file includes devalue.\n\n${readFileSync('node_modules/devalue/LICENSE', 'utf8')}*/`;
await withoutImport('runtime/supervision/on-demand');
await withoutImport('runtime/checkpoints/codec', { bundle: true, external: ['luxon'], banner: { js: licence } });

copyFileSync('scripts/jsdom-globals.cjs', 'dist/cjs/jsdom-globals.js');
for (const name of readdirSync('src').filter((name) => name.endsWith('.ts'))) {
  const entry = `dist/cjs/${name.replace(/ts$/, 'js')}`;
  writeFileSync(entry, readFileSync(entry, 'utf8').replace('"use strict";', '$&\nrequire("./jsdom-globals.js");'));
}
