import { writeFile } from 'node:fs/promises';
import { defineConfig, type Options } from 'tsup';

const entryPoints = ['src/index.ts', 'src/node.ts', 'src/kafka.ts', 'src/testing.ts'];

// Each module stays a file of its own. The entry points then share one copy of the runtime, and an app's bundler
// drops whole modules, and with them the dependencies that only they import.
const build = (format: 'esm' | 'cjs'): Options => ({
  entry: ['src/**/*.ts', '!src/**/*.d.ts'],
  format,
  outDir: `dist/${format}`,
  outExtension: () => ({ js: '.js' }),
  dts: { entry: entryPoints },
  tsconfig: 'tsconfig.src.json',
  bundle: false,
  splitting: false,
  target: 'es2022',
  removeNodeProtocol: false,
  clean: true,
  silent: true,
});

export default defineConfig([
  build('esm'),
  {
    ...build('cjs'),
    // Imports end in `.js` in both formats, so it is the folder that says which format this is.
    onSuccess: () => writeFile('dist/cjs/package.json', '{ "type": "commonjs", "sideEffects": false }\n'),
  },
]);
