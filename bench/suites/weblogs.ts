import { createReadStream } from 'node:fs';
import { createInterface } from 'node:readline';
import { parse } from 'csv-parse';
import { concatMap, from, groupBy, lastValueFrom, map, mergeMap, reduce, skip, toArray } from 'rxjs';
import { avgBytesByCode, type BytesByCode, pipeline, webLogCsv } from 'rxjs-event-time';
import { fromCsv } from 'rxjs-event-time/node';
import { inferSchema, initParser, type Parser } from 'udsv';
import { benchmark, type Contender, type PrepareTools } from '../harness/benchmark.js';
import { writeWebLogs } from '../support/web-traffic.js';

/** About 140 MB. */
const ROWS = 1_750_000;

async function prepare({ scaled, cachedFile }: PrepareTools) {
  const events = scaled(ROWS);
  return { events, path: await cachedFile(`weblogs-${events}.tsv`, (path) => writeWebLogs(path, events)) };
}

/** What the rivals that only parse add their rows to. */
class Totals {
  private readonly codes = new Map<number, { bytes: number; count: number }>();

  add(response: number, bytes: number): void {
    const total = this.codes.get(response);
    if (total === undefined) this.codes.set(response, { bytes, count: 1 });
    else {
      total.bytes += bytes;
      total.count++;
    }
  }

  result(): BytesByCode[] {
    return [...this.codes].map(([response, { bytes, count }]) => ({ response, avgBytes: bytes / count, count }));
  }
}

const ours = (path: string): Promise<BytesByCode[]> =>
  lastValueFrom(pipeline(() => fromCsv(path, webLogCsv).pipe(avgBytesByCode(), toArray())));

/** Typed objects from a stream, which is udsv's nearest equal of `fromCsv`. */
async function bareUdsv(path: string): Promise<BytesByCode[]> {
  const totals = new Totals();
  let parser: Parser | undefined;
  for await (const chunk of createReadStream(path, 'utf8')) {
    parser ??= initParser(inferSchema(chunk));
    parser.chunk<{ response: number; bytes: number }>(chunk, parser.typedObjs, (row) =>
      totals.add(row.response, row.bytes),
    );
  }
  parser?.end();
  return totals.result();
}

/** Objects of strings, with only the two numbers converted: its own casting is several times slower still. */
async function csvParse(path: string): Promise<BytesByCode[]> {
  const totals = new Totals();
  const rows = createReadStream(path).pipe(parse({ delimiter: '\t', columns: true }));
  rows.on('data', (row: Record<string, string>) => totals.add(Number(row.response), Number(row.bytes)));
  await new Promise((resolve, reject) => rows.on('end', resolve).on('error', reject));
  return totals.result();
}

async function duckDb(path: string): Promise<() => Promise<BytesByCode[]>> {
  const { DuckDBInstance } = await import('@duckdb/node-api');
  const connection = await (await DuckDBInstance.create(':memory:', { threads: '1' })).connect();
  const query = `SELECT response::INTEGER AS response, sum(bytes)::DOUBLE / count(*) AS avgBytes, count(*)::INTEGER AS count
    FROM read_csv($1, delim = '\t', header = true) GROUP BY response`;
  return async () => (await connection.runAndReadAll(query, [path])).getRowObjectsJS() as unknown as BytesByCode[];
}

/** What one would write without a library. It checks nothing. */
async function handLoop(path: string): Promise<BytesByCode[]> {
  const totals = new Totals();
  let isHeader = true;
  const lines = createInterface({ input: createReadStream(path), crlfDelay: Infinity }).on('line', (line) => {
    const cells = line.split('\t');
    if (!isHeader) totals.add(Number(cells[5]), Number(cells[6]));
    isHeader = false;
  });
  await new Promise((resolve) => lines.on('close', resolve));
  return totals.result();
}

function plainRxjs(path: string): Promise<BytesByCode[]> {
  let rest = '';
  return lastValueFrom(
    from<AsyncIterable<string>>(createReadStream(path, 'utf8')).pipe(
      concatMap((chunk) => {
        const lines = (rest + chunk).split('\n');
        rest = lines.pop()!;
        return lines;
      }),
      skip(1),
      map((line) => line.split('\t')),
      groupBy((cells) => Number(cells[5])),
      mergeMap((group) =>
        group.pipe(
          reduce((total, cells) => ({ bytes: total.bytes + Number(cells[6]), count: total.count + 1 }), {
            bytes: 0,
            count: 0,
          }),
          map(({ bytes, count }) => ({ response: group.key, avgBytes: bytes / count, count })),
        ),
      ),
      toArray(),
    ),
  );
}

type Sizes = { readonly events: number; readonly path: string; readonly largePath: string };

const ofSize = (multiple: 1 | 10): Contender<Sizes, BytesByCode[]> => ({
  events: ({ events }) => events * multiple,
  group: `${multiple} times`,
  setup: (input) => () => ours(multiple === 1 ? input.path : input.largePath),
});

export default [
  benchmark({
    title: 'Mean bytes by status code, from a TSV file',
    prepare,
    contenders: {
      ours:
        ({ path }) =>
        () =>
          ours(path),
      udsv:
        ({ path }) =>
        () =>
          bareUdsv(path),
      'csv-parse': {
        setup:
          ({ path }) =>
          () =>
            csvParse(path),
        warmups: 0,
        repeats: 1,
      },
      'DuckDB, 1 thread': ({ path }) => duckDb(path),
      'hand loop':
        ({ path }) =>
        () =>
          handLoop(path),
      'plain RxJS':
        ({ path }) =>
        () =>
          plainRxjs(path),
    },
    normalize: (rows: BytesByCode[]) => rows.toSorted((a, b) => a.response - b.response),
    targets: [
      { of: 'ours', against: 'udsv', measure: 'cpu', atMost: 2 },
      { of: 'ours', against: 'csv-parse', measure: 'cpu', atMost: 0.2 },
      { of: 'ours', against: 'DuckDB, 1 thread', measure: 'cpu' },
      { of: 'ours', against: 'hand loop', measure: 'cpu' },
      { of: 'ours', against: 'plain RxJS', measure: 'cpu' },
    ],
    repeats: 3,
  }),
  benchmark({
    title: 'The peak memory of fromCsv',
    async prepare(tools): Promise<Sizes> {
      const { events, path } = await prepare(tools);
      const rows = events * 10;
      return {
        events,
        path,
        largePath: await tools.cachedFile(`weblogs-${rows}.tsv`, (file) => writeWebLogs(file, rows)),
      };
    },
    contenders: { once: ofSize(1), 'ten times': ofSize(10) },
    targets: [{ of: 'ten times', against: 'once', measure: 'memory', atMost: 1.15 }],
    warmups: 0,
    repeats: 1,
  }),
];
