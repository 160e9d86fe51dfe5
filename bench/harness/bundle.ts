import { rmSync } from 'node:fs';
import { resolve } from 'node:path';
import { build } from 'esbuild';

const bundles: string[] = [];

function removeBundles(): void {
  for (const bundle of bundles) rmSync(bundle, { force: true });
}

/**
 * Bundles a suite with the library, as the package is built: tsx would wrap every function to keep its name, and read
 * every import through a getter. The bundle exports `benchmarks`, and serves the harness when run with `--contender`.
 */
export async function bundleSuite(name: string, file: string): Promise<string> {
  const outfile = resolve('.cache/bench/bundles', `${name}-${process.pid}.mjs`);
  await build({
    stdin: {
      contents: `
        import suite from ${JSON.stringify(resolve(file))};
        import { serve } from './bench/harness/measure.ts';
        export const benchmarks = [suite].flat();
        if (process.argv[2] === '--contender') serve(benchmarks);`,
      resolveDir: process.cwd(),
    },
    outfile,
    bundle: true,
    packages: 'external',
    platform: 'node',
    format: 'esm',
    target: 'node20',
    logLevel: 'silent',
  });
  if (bundles.push(outfile) === 1) process.once('exit', removeBundles);
  return outfile;
}
