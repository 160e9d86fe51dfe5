import { resolve } from 'node:path';
import { buildSync } from 'esbuild';

/** Bundles a program into one file, which starts many times faster than it would through a loader. */
export function bundleProgram(source: string, outfile: string) {
  buildSync({
    entryPoints: [resolve(source)],
    outfile,
    bundle: true,
    platform: 'node',
    format: 'esm',
    banner: {
      js: "import * as nodeModule from 'node:module'; const require = nodeModule.createRequire(import.meta.url);",
    },
    logLevel: 'error',
  });
  return outfile;
}
