import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { buildSync } from 'esbuild';
import { onTestFinished } from 'vitest';

/** An empty folder that lasts as long as the test. Gives the path of what is named inside it. */
export function testFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'event-time-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return (...names: string[]) => join(folder, ...names);
}

/** Every name below a folder, hidden ones too. */
export const namesIn = (folder: string) => readdirSync(folder, { recursive: true, encoding: 'utf8' }).sort();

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
