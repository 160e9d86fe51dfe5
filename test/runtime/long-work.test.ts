import { setImmediate as turn } from 'node:timers/promises';
import {
  finalize,
  lastValueFrom,
  map,
  merge,
  mergeAll,
  mergeMap,
  of,
  Subject,
  switchMap,
  take,
  takeUntil,
  tap,
  toArray,
} from 'rxjs';
import {
  agg,
  aggregateByKey,
  createSink,
  dedupWithin,
  fromArray,
  hoppingWindow,
  intervalJoin,
  lookupJoin,
  mapAsync,
  orderByTime,
  pipeline,
  processByKey,
  sessionWindow,
  temporalJoin,
  topNByKey,
  tumblingWindow,
  windowRows,
} from 'rxjs-event-time';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { memoryStore } from '../support/memory-store.js';
import { heardWarnings, range, tail, trickle, watch } from '../support/probes.js';

const KEYS = 6000;
const side = { key: ({ user }) => user, time: ({ at }) => at };
const windows = { ...side, aggregate: agg.count() };
const crowd = range(KEYS).map((index) => ({ user: (index * 7919) % KEYS, at: index % 3 }));
/** The second to last closes everything, and the last is late. */
const events = [...crowd, { user: -1, at: 1000 }, { user: -2, at: 5 }];
const clock = { time: side.time, maxDelay: 10 };
const events$ = fromArray(events, clock);
const nothing$ = () => fromArray([], clock);
const saved = () => ({ checkpoint: { store: memoryStore(), every: '1h' }, onReject: () => {} });
const all = (job$) => lastValueFrom(job$.pipe(toArray()));

const PIPES = {
  aggregateByKey: () => [aggregateByKey({ key: side.key, aggregate: agg.count() })],
  topNByKey: () => [topNByKey({ n: 1, key: side.key, by: side.time })],
  tumblingWindow: () => [tumblingWindow({ ...windows, size: 10 }), windowRows()],
  hoppingWindow: () => [hoppingWindow({ ...windows, size: 10, hop: 5 }), windowRows()],
  sessionWindow: () => [sessionWindow({ ...windows, gap: 10 })],
  orderByTime: () => [orderByTime({ time: side.time })],
  dedupWithin: () => [dedupWithin(5, side)],
  processByKey: () => [processByKey({ ...side, onEvent: (_, it) => it.setTimer(50), onTimer: (it) => [it.key] })],
  temporalJoin: () => [temporalJoin(nothing$(), { left: side, right: side, type: 'left' })],
  intervalJoin: () => [
    intervalJoin(
      fromArray(
        events.map(({ at }) => ({ user: -9, at })),
        clock,
      ),
      { left: side, right: side, between: [0, 1], type: 'left' },
    ),
  ],
};

/** Counts the values that pass in each turn of the event loop. */
function turnMeter() {
  const meter = { most: 0, now: 0, pipe: tap(() => count()) };
  const count = () => {
    if (meter.now++ === 0) setImmediate(() => (meter.now = 0));
    meter.most = Math.max(meter.most, meter.now);
  };
  return meter;
}

describe('long work in a pipeline with checkpoints', () => {
  it.each(Object.keys(PIPES))(
    'gives the event loop turns, and the same results in the same order: %s',
    async (name) => {
      const [paced, plain] = [turnMeter(), turnMeter()];
      const run = (meter, options) => all(pipeline(() => events$.pipe(...PIPES[name](), meter.pipe), options));
      expect(await run(paced, saved())).toEqual(await run(plain, { onReject: () => {} }));
      expect(paced.most).toBeLessThanOrEqual(2000);
      expect(plain.most).toBeGreaterThanOrEqual(KEYS);
    },
  );

  it('closes sessions in order of end, start and key, however many end together', async () => {
    const sessions = await all(pipeline(() => fromArray(crowd).pipe(...PIPES.sessionWindow()), saved()));
    const inOrder = crowd.toSorted((a, b) => a.at - b.at || a.user - b.user);
    expect(sessions.map(({ rows }) => rows[0].key)).toEqual(inOrder.map(side.key));
  });

  it('holds the clock, so that nothing is late for the next step', async () => {
    const rejects = [];
    const build = () =>
      merge(events$.pipe(...PIPES.orderByTime()), events$).pipe(
        tumblingWindow({ time: side.time, size: 10, aggregate: agg.count() }),
      );
    const [first] = await all(pipeline(build, { ...saved(), onReject: ({ value }) => rejects.push(value.user) }));
    expect(first.rows[0].value).toBeGreaterThanOrEqual(2 * KEYS);
    expect(rejects.filter((user) => user !== -2)).toEqual([]);
  });

  it('waits for a slow sink', async () => {
    const batches = [];
    const write = async (values) => {
      batches.push(values.length);
      for (const _ of range(30)) await turn();
    };
    const build = () =>
      fromArray(range(20_000)).pipe(
        aggregateByKey({ key: (number) => number, aggregate: agg.count() }),
        createSink({ open: () => ({ write }) }),
      );
    expect(await all(pipeline(build, saved()))).toEqual([{ count: 20_000 }]);
    expect(Math.max(...batches)).toBeLessThan(6000);
  });

  it('is finished for a stop, which does not wait for mapAsync to work it off', async () => {
    const [options, stop] = [saved(), new AbortController()];
    const build = () =>
      trickle([events, []]).pipe(
        mergeAll(),
        orderByTime(clock),
        tap(() => stop.abort()),
        mapAsync(async (event) => event),
      );
    const before = await all(pipeline(build, { ...options, signal: stop.signal }));
    expect(before.length).toBeLessThan(KEYS / 2);
    expect(before.length + (await all(pipeline(build, options))).length).toBe(KEYS + 1);
  });

  it('does not wait for a join that waits for its table', async () => {
    const table$ = new Subject();
    const build = () =>
      of(...crowd).pipe(
        ...PIPES.aggregateByKey(),
        finalize(() => table$.complete()),
        lookupJoin(table$, { left: { key: () => 0 }, right: { key: () => 0 }, type: 'left' }),
      );
    expect(await all(pipeline(build, saved()))).toHaveLength(KEYS);
  });

  it('keeps the order of what a Subject sends meanwhile', async () => {
    const input$ = new Subject();
    const seen = watch(pipeline(() => input$.pipe(orderByTime(clock), map(side.key)), saved()));
    for (const event of events) input$.next(event);
    while (seen.values.length === 0) await turn();
    input$.next({ user: -3, at: 995 });
    input$.complete();
    while (!seen.completed) await turn();
    expect(seen.values.slice(KEYS)).toEqual([-3, -1]);
  });

  it('waits for mapAsync, also when a checkpoint is due', async () => {
    let [sent, done, most] = [0, 0, 0];
    const call = async () => {
      most = Math.max(most, sent - done++);
      await turn();
    };
    const build = () =>
      fromArray(crowd).pipe(
        ...PIPES.aggregateByKey(),
        tap(() => sent++),
        mapAsync(call),
      );
    await all(pipeline(build, { checkpoint: { store: memoryStore(), every: 1 } }));
    expect([done, most <= 1002]).toEqual([KEYS, true]);
  });

  it('goes into the queue of mapAsync once a checkpoint has waited for ten seconds', async () => {
    vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
    onTestFinished(() => void vi.useRealTimers());
    const { checkpoint } = saved();
    let calls = 0;
    const call = () => new Promise((resolve) => setTimeout(resolve, 1000, calls++));
    const build = () => fromArray(crowd).pipe(...PIPES.aggregateByKey(), mapAsync(call));
    const seen = watch(pipeline(build, { checkpoint: { ...checkpoint, every: '1s' } }));
    const newest = () => Math.max(...checkpoint.store.stored.keys());
    while (calls === 0) await turn();
    const before = newest();
    await vi.advanceTimersByTimeAsync(10_000);
    expect([newest(), seen.values.length]).toEqual([before, 10]);
    await vi.advanceTimersByTimeAsync(2000);
    while (newest() === before) await turn();
    seen.stop();
    expect(calls).toBeLessThan(14);
  });

  it('includes a long queue of mapAsync, whose calls resolve at once', async () => {
    const meter = turnMeter();
    const build = () =>
      of(...crowd).pipe(
        mapAsync(async (event) => event),
        meter.pipe,
      );
    expect(await all(pipeline(build, saved()))).toEqual(crowd);
    expect(meter.most).toBeLessThanOrEqual(2000);
  });

  it('holds the sources of other branches', async () => {
    const build = () => {
      const table$ = fromArray(crowd.slice(0, 999)).pipe(
        mergeMap(() => crowd.slice(0, 6)),
        orderByTime({ time: side.time }),
      );
      return merge(table$.pipe(map(() => 'result')), fromArray(range(20_000)).pipe(map(() => 'other')));
    };
    const output = await all(pipeline(build, saved()));
    expect(output.lastIndexOf('result') - output.indexOf('result')).toBe(999 * 6 - 1);
  });

  it('is not paused inside switchMap, where the next value would cut it short', async () => {
    const rowsOf = (window) => of(window).pipe(windowRows());
    const build = () => fromArray(crowd).pipe(hoppingWindow({ ...windows, size: 10, hop: 5 }), switchMap(rowsOf));
    expect(await all(pipeline(build, saved()))).toHaveLength(2 * KEYS);
  });

  it('warns where takeUntil cuts it short', async () => {
    const warnings = heardWarnings();
    const enough$ = new Subject();
    const end = tap(() => queueMicrotask(() => enough$.next(1)));
    await all(pipeline(() => events$.pipe(...PIPES.orderByTime(), end, takeUntil(enough$)), saved()));
    expect(warnings.lines).toEqual([expect.stringMatching(/orderByTime was unsubscribed.*results-cut-off/)]);
  });

  it('ends with take', async () => {
    let timers = 0;
    const process = processByKey({ ...side, onEvent: (_, it) => it.setTimer(50), onTimer: () => [++timers] });
    await all(pipeline(() => tail(events, clock).pipe(process, take(2500)), saved()));
    await turn();
    expect(timers).toBe(2500);
  });

  it('fails the pipeline with what a callback throws after a pause', async () => {
    const error = new Error('mine');
    const onTimer = ({ key }) => {
      if (key === crowd.at(-1).user) throw error;
    };
    const process = processByKey({ ...side, onEvent: (_, it) => it.setTimer(50), onTimer });
    await expect(all(pipeline(() => events$.pipe(process), saved()))).rejects.toBe(error);
  });
});

it('long work is synchronous in a pipeline with neither checkpoints nor state', () => {
  expect(watch(pipeline(() => of(...crowd).pipe(...PIPES.aggregateByKey()))).values).toHaveLength(KEYS);
});
