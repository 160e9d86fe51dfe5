// Bundles a small app against the built package, and checks what it costs its users.
import { resolve } from 'node:path';
import { gzipSync } from 'node:zlib';
import { build, transform } from 'esbuild';
import { rollup } from 'rollup';
import { conclude } from './support.js';

const LIMIT_BYTES = 13_200;
/** esbuild keeps the whole of a namespace that a library exports, so its bundle has every aggregator. */
const ESBUILD_LIMIT_BYTES = 14_800;

const APP = `
import { agg, hoppingWindow, topNByKey } from 'rxjs-event-time';

export const topPages = (views) =>
  views.pipe(
    hoppingWindow({
      time: (view) => view.at, size: '1m', hop: '10s', maxDelay: '5s', key: (view) => [view.country, view.page],
      aggregate: { seconds: agg.sum((view) => view.seconds), users: agg.countDistinct((view) => view.user) },
    }),
    topNByKey({ n: 10, key: (row) => row.key[0], by: (row) => row.value.seconds }),
  );
`;

const gzipped = (code: string): number => gzipSync(code, { level: 9 }).length;

async function withRollup(): Promise<{ bytes: number }> {
  const ids: Record<string, string> = { app: 'app', 'rxjs-event-time': resolve('dist/esm/index.js') };
  const bundle = await rollup({
    input: 'app',
    external: (id) => !(id in ids) && !/^[./]/.test(id),
    // What `"sideEffects": false` in package.json tells a bundler.
    treeshake: { moduleSideEffects: false },
    plugins: [{ name: 'app', resolveId: (id) => ids[id], load: (id) => (id === 'app' ? APP : undefined) }],
  });
  const [{ code }] = (await bundle.generate({ format: 'esm' })).output;
  return { bytes: gzipped((await transform(code, { minify: true, format: 'esm' })).code) };
}

async function withEsbuild(): Promise<{ bytes: number; modules: [path: string, bytes: number][] }> {
  const { outputFiles, metafile } = await build({
    stdin: { contents: APP, resolveDir: '.' },
    // Without the repository's `paths`, the name resolves through the exports map, as it does for a user.
    tsconfigRaw: {},
    bundle: true,
    minify: true,
    format: 'esm',
    external: ['rxjs'],
    metafile: true,
    write: false,
  });
  const modules = Object.entries(Object.values(metafile.outputs)[0]!.inputs)
    .map(([path, { bytesInOutput }]): [string, number] => [path, bytesInOutput])
    .filter(([path, bytes]) => bytes > 0 && path !== '<stdin>')
    .sort(([, a], [, b]) => b - a);
  return { bytes: gzipped(outputFiles[0]!.text), modules };
}

const [shaken, whole] = await Promise.all([withRollup(), withEsbuild()]);
const summary =
  `an app with hoppingWindow, topNByKey and agg is ${shaken.bytes} bytes gzipped by Rollup (limit ${LIMIT_BYTES}), ` +
  `and ${whole.bytes} by esbuild (limit ${ESBUILD_LIMIT_BYTES})`;
const problems = whole.modules
  .filter(([path]) => !path.startsWith('dist/esm/'))
  .map(([path]) => `the bundle holds ${path}, which is not a module of the built package`);
if (shaken.bytes > LIMIT_BYTES || whole.bytes > ESBUILD_LIMIT_BYTES) {
  const table = whole.modules.map(([path, bytes]) => `${String(bytes).padStart(8)}  ${path}`);
  problems.push(`${summary}. Before gzip:\n${table.join('\n')}`);
}
conclude(problems, summary);
