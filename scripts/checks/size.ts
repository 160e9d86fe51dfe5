// Bundles a small app against the built package, and checks what it costs its users.
import { gzipSync } from 'node:zlib';
import { build } from 'esbuild';
import { conclude } from './support.js';

const LIMIT_BYTES = 12_000;

const { outputFiles, metafile } = await build({
  stdin: { contents: "export { agg, hoppingWindow, topNByKey } from 'rxjs-event-time';", resolveDir: '.' },
  // Without the repository's `paths`, the name resolves through the exports map, as it does for a user.
  tsconfigRaw: {},
  bundle: true,
  minify: true,
  format: 'esm',
  platform: 'browser',
  external: ['rxjs'],
  metafile: true,
  write: false,
});

const bytes = gzipSync(outputFiles[0]!.contents, { level: 9 }).length;
const modules = Object.entries(Object.values(metafile.outputs)[0]!.inputs)
  .filter(([, { bytesInOutput }]) => bytesInOutput > 0)
  .sort(([, a], [, b]) => b.bytesInOutput - a.bytesInOutput);

const problems = modules
  .filter(([path]) => !path.startsWith('dist/esm/'))
  .map(([path]) => `the bundle holds ${path}, which is not a module of the built package`);
if (bytes > LIMIT_BYTES) {
  const table = modules.map(([path, { bytesInOutput }]) => `${String(bytesInOutput).padStart(8)}  ${path}`);
  problems.push(`the bundle is ${bytes} bytes gzipped, over ${LIMIT_BYTES}. Before gzip:\n${table.join('\n')}`);
}
conclude(problems, `hoppingWindow, topNByKey and agg bundle to ${bytes} bytes gzipped, of ${LIMIT_BYTES} allowed`);
