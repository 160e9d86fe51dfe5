import { join } from 'node:path';
import { Duration } from 'luxon';
import { lastValueFrom, merge, NEVER, of, Subject, tap, toArray } from 'rxjs';
import {
  agg,
  aggregateByKey,
  createSink,
  createSource,
  fromArray,
  lookupJoin,
  orderByTime,
  pipeline,
  tumblingWindow,
  type Warning,
} from 'rxjs-event-time';
import { fromCsv, fromParquet, toParquet } from 'rxjs-event-time/node';
import { expect, onTestFinished, test, vi } from 'vitest';
import { memoryStore } from '../support/memory-store.js';
import { heardWarnings, sleep, time, trickle } from '../support/probes.js';
import { scratchFiles } from '../support/reading.js';

const files = scratchFiles();

function listener() {
  const warnings: Warning[] = [];
  return { warnings, codes: () => warnings.map(({ code }) => code), onWarning: (one: Warning) => warnings.push(one) };
}

/** The codes that `onWarning` gets from one whole run. The console must get none. */
async function codesOf(build, options = {}) {
  const logged = heardWarnings();
  const { codes, onWarning } = listener();
  await lastValueFrom(pipeline(build, { ...options, onWarning }).pipe(toArray()));
  expect(logged.lines).toEqual([]);
  return codes();
}

const late = () => fromArray([9, 1], { time, maxDelay: 0 }).pipe(orderByTime({ time }));

test('a warning has a code and a message on one line, with no prefix', async () => {
  const { warnings, onWarning } = listener();
  const rejects = [{ reason: 'corrupt', message: 'a\nb', value: 0 }] as const;
  const source = () =>
    createSource({ name: 'feed', open: () => ({ pull: () => ({ values: [], rejects, done: true }) }) });
  await lastValueFrom(pipeline(source, { onWarning }).pipe(toArray()));
  expect(warnings).toEqual([
    { code: 'rejected', message: expect.stringMatching(/^feed rejected a record as corrupt: a b\. .*records\.$/) },
    { code: 'rejected-total', message: 'feed rejected in total: 1 corrupt.' },
  ]);
});

test('it gets the warnings of options, steps and aggregators, wherever those were made', async () => {
  const aggregate = agg.countDistinct((value: number | bigint) => [value]);
  const size = Duration.fromObject({ months: 1 });
  expect(await codesOf(() => of(2e9).pipe(tumblingWindow({ time, size })))).toEqual(['calendar-duration', 'time-unit']);
  expect(await codesOf(() => of(7, 7n).pipe(aggregateByKey({ key: () => 0, aggregate })))).toEqual(['mixed-keys']);
});

test('it gets the warnings of readers, which come after an await', async () => {
  const [csv, parquet] = [files.file('at\n45355\n'), join(files.folder(), 'a.parquet')];
  const columns = { at: 'time' } as const;
  await lastValueFrom(of({ at: '45355' }).pipe(toParquet(parquet, { columns: { at: 'string' } })));
  const sources = [fromCsv(csv, { columns }), fromParquet(parquet, { columns })];
  for (const source of sources) expect(await codesOf(() => source)).toEqual(['doubtful-time']);
});

test('it gets the warnings of a restart', async () => {
  const checkpoint = { store: memoryStore(), every: 1 };
  await codesOf(() => trickle([1, 2, 3]), { checkpoint });
  const newest = Math.max(...checkpoint.store.stored.keys());
  checkpoint.store.stored.set(newest, checkpoint.store.stored.get(newest)!.slice(0, -5));
  expect(await codesOf(() => trickle([1, 2, 3]), { checkpoint })).toEqual(['damaged-checkpoint']);
});

test('it gets the warnings of a clean-up after the run has failed', async () => {
  const logged = heardWarnings();
  const { codes, onWarning } = listener();
  const close = () => Promise.reject(new Error('stuck'));
  const source = createSource({ open: () => ({ pull: () => ({ values: [1] }), close }) });
  const sink = createSink({ open: () => ({ write: () => Promise.reject(new Error('full')), close }) });
  await expect(lastValueFrom(pipeline(() => source.pipe(sink), { onWarning }))).rejects.toThrow('full');
  expect([codes(), logged.lines]).toEqual([['clean-up-failed', 'clean-up-failed'], []]);
});

test('it gets the warnings that come from a timer', () => {
  vi.useFakeTimers();
  onTestFinished(() => void vi.useRealTimers());
  const { codes, onWarning } = listener();
  const events = merge(of(1), NEVER);
  const waiting = () =>
    merge(
      events.pipe(orderByTime({ time })),
      events.pipe(lookupJoin(NEVER, { left: { key: time }, right: { key: time } })),
    );
  const subscription = pipeline(waiting, { onWarning }).subscribe();
  vi.advanceTimersByTime(60_000);
  subscription.unsubscribe();
  expect(codes().sort()).toEqual(['no-watermarks', 'table-incomplete']);
});

test('a pipeline that is fed by another keeps its warnings apart, and so does an operator in neither', async () => {
  const logged = heardWarnings();
  const [first, second] = [listener(), listener()];
  const between = new Subject<number>();
  const ordered = () => between.pipe(orderByTime({ time, maxDelay: 0 }));
  pipeline(ordered, { onWarning: second.onWarning }).subscribe();
  pipeline(ordered).subscribe();
  ordered().subscribe();
  await lastValueFrom(pipeline(() => fromArray([9, 1]).pipe(tap(between)), { onWarning: first.onWarning }));
  expect(first.codes()).toEqual([]);
  expect(second.codes()).toEqual(['rejected', 'rejected-total']);
  expect(logged.codes()).toEqual(['rejected', 'rejected', 'rejected-total', 'rejected-total']);
});

test('a handler that throws fails the pipeline, and the warning is not lost', async () => {
  const logged = heardWarnings();
  const onWarning = ({ code }: Warning) => {
    throw new Error(code);
  };
  await expect(lastValueFrom(pipeline(late, { onWarning }))).rejects.toThrow(/^rejected$/);
  await sleep(0);
  expect(logged.codes()).toEqual(['rejected', 'rejected-total']);
});

test('a handler that is no function is refused', () => {
  expect(() => pipeline(late, { onWarning: 'log' as never })).toThrow(/pipeline: onWarning must be a function/);
});
