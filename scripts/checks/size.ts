// Bundles a small app against the built package, and checks what it costs its users.
import { resolve } from 'node:path';
import { gzipSync } from 'node:zlib';
import { build, transform } from 'esbuild';
import { rollup } from 'rollup';
import { conclude } from './support.js';

const LIMIT_BYTES = 17_100;
/** esbuild keeps the whole of a namespace that a library exports, so its bundle has every aggregator. */
const ESBUILD_LIMIT_BYTES = 19_600;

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

/** What a page loads before its first event. With checkpoints it then loads their code, devalue and luxon. */
const PIPELINE_LIMIT_BYTES = 27_900;

const PIPELINE_APP = `
import { agg, hoppingWindow, pipeline, withWatermarks } from 'rxjs-event-time';

const time = (view) => view.at;
export const counts = (views) =>
  pipeline(() =>
    views.pipe(
      withWatermarks({ time, maxDelay: '5s' }),
      hoppingWindow({ time, size: '1m', hop: '10s', key: (view) => view.page, aggregate: agg.count() }),
    ),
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

interface Measured {
  readonly bytes: number;
  readonly modules: [path: string, bytes: number][];
}

/** Measures the entry and the chunks that it needs at once, but not those that an `import()` may load later. */
async function withEsbuild(app: string, splitting: boolean): Promise<Measured> {
  const { outputFiles, metafile } = await build({
    stdin: { contents: app, resolveDir: '.' },
    // Without the repository's `paths`, the name resolves through the exports map, as it does for a user.
    tsconfigRaw: {},
    bundle: true,
    splitting,
    outdir: 'out',
    minify: true,
    format: 'esm',
    external: ['rxjs'],
    metafile: true,
    write: false,
  });
  const chunks = new Set(['out/stdin.js']);
  for (const chunk of chunks) {
    for (const { path, kind, external } of metafile.outputs[chunk]!.imports)
      if (kind === 'import-statement' && !external) chunks.add(path);
  }
  const modules = [...chunks]
    .flatMap((chunk) => Object.entries(metafile.outputs[chunk]!.inputs))
    .map(([path, { bytesInOutput }]): [string, number] => [path, bytesInOutput])
    .filter(([path, bytes]) => bytes > 0 && path !== '<stdin>')
    .sort(([, a], [, b]) => b - a);
  const sizes = [...chunks].map((chunk) => gzipped(outputFiles.find(({ path }) => path === resolve(chunk))!.text));
  return { bytes: sizes.reduce((sum, size) => sum + size), modules };
}

function tooLarge(summary: string, { modules }: Measured): string {
  const table = modules.map(([path, bytes]) => `${String(bytes).padStart(8)}  ${path}`);
  return `${summary}. Before gzip:\n${table.join('\n')}`;
}

const [shaken, whole, piped] = await Promise.all([
  withRollup(),
  withEsbuild(APP, false),
  withEsbuild(PIPELINE_APP, true),
]);
const summary =
  `an app with hoppingWindow, topNByKey and agg is ${shaken.bytes} bytes gzipped by Rollup (limit ${LIMIT_BYTES}), ` +
  `and ${whole.bytes} by esbuild (limit ${ESBUILD_LIMIT_BYTES})`;
const pipedSummary = `one with a pipeline loads ${piped.bytes} before its first event (limit ${PIPELINE_LIMIT_BYTES})`;
const problems = [...whole.modules, ...piped.modules]
  .filter(([path]) => !path.startsWith('dist/esm/'))
  .map(([path]) => `the bundle holds ${path}, which is not a module of the built package`);
if (shaken.bytes > LIMIT_BYTES || whole.bytes > ESBUILD_LIMIT_BYTES) problems.push(tooLarge(summary, whole));
if (piped.bytes > PIPELINE_LIMIT_BYTES) problems.push(tooLarge(pipedSummary, piped));
conclude(problems, `${summary}; ${pipedSummary}`);
