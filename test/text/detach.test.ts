import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { filter, from, lastValueFrom, map, type Observable, toArray } from 'rxjs';
import { parseAccessLog, parseCsv, parseJson, parseNexmarkEvent, splitLines } from 'rxjs-event-time';
import { fromCsv, fromFile, fromJsonLines } from 'rxjs-event-time/node';
import { expect, it } from 'vitest';
import { range } from '../support/probes.js';
import { scratchFiles } from '../support/reading.js';

setFlagsFromString('--expose-gc');
const collect = runInNewContext('gc');
const { file } = scratchFiles();

const KEPT = 100;
const EVERY = 60;
const PADDING = 'p'.repeat(1000);
const id = (n: number) => `visitor-number-${n}`;
const lines = (write: (id: string) => string, top = '') =>
  Buffer.from(
    top +
      range(KEPT * EVERY)
        .map((n) => `${write(id(n))}\n`)
        .join(''),
  );
const csv = (quote = '') => lines((id) => `${quote}${id}${quote},${PADDING}`, 'id,note\n');
const json = () => lines((id) => JSON.stringify({ id, note: PADDING }));
const bid = { type: 'bid', auction: 1, bidder: 2, price: 3, channel: 'c', url: PADDING, dateTime: 4 };

function heldBytes() {
  collect();
  return process.memoryUsage().heapUsed;
}

function rejectsOf(source: (options: object) => Observable<unknown>) {
  const rejects: unknown[] = [];
  return source({ onReject: (reject: unknown) => rejects.push(reject) }).pipe(
    toArray(),
    map(() => rejects.splice(0).filter((_, at) => at % EVERY === 0)),
  );
}

const someOf = (source: Observable<unknown>) =>
  source.pipe(
    filter((_, at) => at % EVERY === 0),
    toArray(),
  );

it('keeps the spaces at the end of a long line', async () => {
  const texts = [`${PADDING} \t`, ' '.repeat(20)];
  expect(await lastValueFrom(fromFile(file(texts.join('\n'))).pipe(toArray()))).toEqual(texts);
});

it.each<[string, () => Observable<unknown[]>]>([
  ['fromFile', () => someOf(fromFile(file(json())))],
  ['lines that end in a space', () => someOf(fromFile(file(lines((id) => `${id}${PADDING} `))))],
  ['fromJsonLines', () => someOf(fromJsonLines(file(json())))],
  ['fromJsonLines with columns', () => someOf(fromJsonLines(file(json()), { columns: { id: 'string' } }))],
  [
    'a parse function of JSON',
    () => someOf(fromJsonLines(file(json()), { columns: { id: { parse: (text) => [text] } } })),
  ],
  ['fromCsv', () => someOf(fromCsv(file(csv())))],
  ['fromCsv with quotes', () => someOf(fromCsv(file(csv('"')), { columns: { id: 'string' } }))],
  ['a column with a default', () => someOf(fromCsv(file(csv()), { columns: { id: { type: 'string', default: 0 } } }))],
  ['a parse function', () => someOf(fromCsv(file(csv()), { columns: { id: { parse: (text) => [text] } } }))],
  ['parseCsv', () => someOf(from([csv()]).pipe(parseCsv()))],
  ['parseJson', () => someOf(from([json()]).pipe(splitLines(), parseJson()))],
  ['splitLines', () => someOf(from([json()]).pipe(splitLines()))],
  [
    'parseAccessLog',
    () => {
      const log = lines((id) => `${id} - - [04/Mar/2024:12:00:00 +0000] "GET /${PADDING} HTTP/1.1" 200 5`);
      return someOf(fromFile(file(log)).pipe(parseAccessLog()));
    },
  ],
  [
    'parseNexmarkEvent',
    () => someOf(fromFile(file(lines((extra) => JSON.stringify({ ...bid, extra })))).pipe(parseNexmarkEvent())),
  ],
  ['the rejects of fromCsv', () => rejectsOf((more) => fromCsv(file(csv()), { columns: { id: 'time' }, ...more }))],
  [
    'the rejects of fromJsonLines with columns',
    () => rejectsOf((more) => fromJsonLines(file(json()), { columns: { id: 'time' }, ...more })),
  ],
  [
    'the rejects of fromJsonLines',
    () => rejectsOf((more) => fromJsonLines(file(lines((id) => `{${id}${PADDING}`)), more)),
  ],
])('what is kept from %s does not keep the chunks of its file', async (_, read) => {
  const kept = await lastValueFrom(read());
  expect(kept).toHaveLength(KEPT);
  const withThem = heldBytes();
  kept.length = 0;
  // The records are about 0.1 MB, and their chunks 6 MB.
  expect(withThem - heldBytes()).toBeLessThan(1_500_000);
});
