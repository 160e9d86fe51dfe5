import { defineConfig, type Options } from 'tsup';

// Each module stays a file of its own. The entry points then share one copy of the runtime, and an app's bundler
// drops whole modules, and with them the dependencies that only they import.
const modules = (format: 'esm' | 'cjs'): Options => ({
  entry: ['src/**/*.ts', '!src/**/*.d.ts'],
  format,
  outDir: `dist/${format}`,
  outExtension: () => ({ js: '.js' }),
  tsconfig: 'tsconfig.src.json',
  bundle: false,
  splitting: false,
  target: 'es2022',
  removeNodeProtocol: false,
  clean: true,
  silent: true,
});

export default defineConfig([
  {
    ...modules('esm'),
    dts: { entry: ['src/index.ts', 'src/node.ts', 'src/kafka.ts', 'src/postgres.ts', 'src/testing.ts'] },
  },
  // scripts/finish-build.mjs gives this one its declarations.
  modules('cjs'),
]);
