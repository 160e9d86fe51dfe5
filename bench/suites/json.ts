import { createReadStream, writeFileSync } from 'node:fs';
import { lastValueFrom, type Observable, reduce } from 'rxjs';
import type { CsvColumns } from 'rxjs-event-time';
import { fromJsonLines } from 'rxjs-event-time/node';
import { type Benchmark, benchmark } from '../harness/benchmark.js';

const LINES = 500_000;
const START_MS = Date.UTC(2024, 2, 4);

/** The same number below `limit` for the same line and `salt`. */
function draw(line: number, salt: number, limit: number): number {
  const mixed = Math.imul(line ^ (line >>> 7) ^ (salt << 20), 0x9e3779b1);
  return (Math.imul(mixed ^ (mixed >>> 15), 0x85ebca6b) >>> 8) % limit;
}

/** Ten fields. */
const flat = (line: number) => ({
  at: new Date(START_MS + 37 * line).toISOString(),
  level: draw(line, 1, 20) === 0 ? 'warn' : 'info',
  user: `user-${draw(line, 2, 50_000)}`,
  method: draw(line, 3, 5) === 0 ? 'POST' : 'GET',
  path: `/shop/items/${draw(line, 4, 5000)}`,
  status: draw(line, 5, 20) === 0 ? 404 : 200,
  ms: draw(line, 6, 40_000) / 100,
  bytes: draw(line, 7, 100_000),
  cached: draw(line, 8, 3) === 0,
  agent: `Mozilla/5.0 (X11; Linux x86_64) Firefox/${100 + draw(line, 9, 30)}.0`,
});

/** The same ten, with the time as a number, and a list and a host besides. */
function nested(line: number) {
  const { at, level, user, method, path, status, ms, bytes, cached, agent } = flat(line);
  return {
    at: Date.parse(at),
    level,
    host: `web-${draw(line, 10, 8)}`,
    req: { method, path, client: { user, agent } },
    res: { status, ms, bytes, cached },
    tags: ['shop', 'eu', 'beta'].slice(draw(line, 11, 4)),
  };
}

/** The flat fields, in an order that changes from line to line. */
function shuffled(line: number) {
  const entries = Object.entries(flat(line)).map((entry, at) => ({ entry, rank: draw(line, 20 + at, 1000) }));
  return Object.fromEntries(entries.sort((a, b) => a.rank - b.rank).map(({ entry }) => entry)) as Flat;
}

type Flat = ReturnType<typeof flat>;
type Nested = ReturnType<typeof nested>;

const FLAT_HALF = { at: 'time', user: 'string', path: 'string', status: 'integer', ms: 'number' } as const;
const NESTED_HALF = {
  at: 'time',
  level: 'string',
  user: { type: 'string', header: 'req.client.user' },
  path: { type: 'string', header: 'req.path' },
  status: { type: 'integer', header: 'res.status' },
  ms: { type: 'number', header: 'res.ms' },
} as const satisfies CsvColumns;

const score = (at: number, user: string, path: string, status: number, ms: number): number =>
  (at % 1000) + user.length + path.length + status + ms;
const scoreFlat = (hit: Flat): number => score(Date.parse(hit.at), hit.user, hit.path, hit.status, hit.ms);
const scoreNested = ({ at, req, res }: Nested): number => score(at, req.client.user, req.path, res.status, res.ms);

function total<T>(values$: Observable<T>, scoreOf: (value: T) => number): Promise<number> {
  return lastValueFrom(values$.pipe(reduce((sum, value) => sum + scoreOf(value), 0)));
}

/** It cuts the lines itself, which is faster than `readline`, and checks nothing. */
async function totalInLoop<T>(path: string, scoreOf: (value: T) => number): Promise<number> {
  let sum = 0;
  let rest = '';
  for await (const chunk of createReadStream(path, 'utf8')) {
    const lines = (rest + chunk).split('\n');
    rest = lines.pop()!;
    for (const line of lines) sum += scoreOf(JSON.parse(line));
  }
  return sum;
}

function reading<T>(
  kind: string,
  make: (line: number) => T,
  scoreOf: (value: T) => number,
  columns: typeof FLAT_HALF | typeof NESTED_HALF,
  hasSteadyShape = true,
): Benchmark {
  return benchmark({
    title: `JSON Lines, ${kind}`,
    async prepare({ scaled, cachedFile }) {
      const events = scaled(LINES);
      const text = () => Array.from({ length: events }, (_, line) => `${JSON.stringify(make(line))}\n`).join('');
      return { events, path: await cachedFile(`json-${kind}-${events}.jsonl`, (path) => writeFileSync(path, text())) };
    },
    contenders: {
      whole: (input) => () => total(fromJsonLines<T>(input.path), scoreOf),
      columns: (input) => () =>
        total(fromJsonLines(input.path, { columns }), (hit) => score(hit.at, hit.user, hit.path, hit.status, hit.ms)),
      loop: (input) => () => totalInLoop(input.path, scoreOf),
    },
    targets: hasSteadyShape
      ? [
          { of: 'whole', against: 'loop', atLeast: 0.9 },
          { of: 'columns', against: 'loop', atLeast: 1.4 },
        ]
      : [{ of: 'columns', against: 'whole' }],
  });
}

export default [
  reading('flat', flat, scoreFlat, FLAT_HALF),
  reading('nested', nested, scoreNested, NESTED_HALF),
  reading('shuffled', shuffled, scoreFlat, FLAT_HALF, false),
];
