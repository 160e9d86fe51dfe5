import fc from 'fast-check';
import { from, NEVER, of, startWith, take } from 'rxjs';
import { agg, calendarWindow, hoppingWindow, pipeline, sessionWindow, tumblingWindow } from 'rxjs-event-time';
import { createHarness } from 'rxjs-event-time/testing';
import { describe, expect, it } from 'vitest';
import { describeLifecycle } from '../../support/lifecycle.js';
import { memoryStore } from '../../support/memory-store.js';
import { range, sleep, tail, watch } from '../../support/probes.js';
import { startJob } from '../../support/start-job.js';
import { items, side } from '../../support/timed-properties.js';
import { AGGREGATES, counted, eventsWith, KEYS, marbles, self, windowOf } from '../../support/windows.js';

const YEAR = 365 * 86_400_000;
const tens = (options) => tumblingWindow({ ...counted, size: 10, emitEmptyFor: 20, ...options });
const text = ({ start, firing, rows }) => `${start} ${firing} ${rows.map(({ key, value }) => key + value).join(' ')}`;

describe('emitEmptyFor', () => {
  it('emits empty windows as the watermark passes them, for so long, and none after the last event', () =>
    marbles(({ cold, expectObservable }) => {
      const result = cold('-a-b-c-|', { a: 1, b: 25, c: 71 }).pipe(tens({ maxDelay: 0, emitEmptyFor: 10 }));
      expectObservable(result, '^---!').toBe('---(AB)', { A: windowOf(0, 10, 1), B: windowOf(10, 20, 0) });
      const starts = watch(of(1, 25, 71).pipe(tens({ emitEmptyFor: 10 }))).values.map(({ start }) => start);
      expect(starts).toEqual([0, 10, 20, 30, 70]);
    }));

  it('forgets a key with its last empty row', () => {
    const harness = createHarness(tens(side)).push(...items('a@1 b@11'));
    expect([20, 30, 40].map((watermark) => harness.advanceTo(watermark).stateSize)).toEqual([2, 1, 0]);
    expect(harness.output.map(text)).toEqual(['0 onTime a1', '10 onTime a0 b1', '20 onTime a0 b0', '30 onTime b0']);
  });

  it('gives each empty row a value and a key of its own', () => {
    const windows = watch(of(1, 31).pipe(tens({ aggregate: undefined, key: () => ['k'] }))).values;
    const [first, second] = windows.slice(1).map(({ rows }) => rows[0]);
    expect(first).toEqual({ key: ['k'], value: [] });
    expect(first.value).not.toBe(second.value);
    expect(first.key).not.toBe(second.key);
  });

  it('follows the calendar', () => {
    const times = ['2026-01-15', '2026-04-15'].map((day) => new Date(day));
    const months = calendarWindow({ ...counted, unit: 'month', zone: 'UTC', emitEmptyFor: '31d' });
    const { values } = watch(from(times).pipe(months));
    expect(values.map(({ start, rows }) => `${new Date(start).getUTCMonth()}:${rows[0].value}`)).toEqual([
      '0:1',
      '1:0',
      '3:1',
    ]);
  });

  it('puts empty rows in early results, for keys of closed and of open windows', () =>
    marbles(({ flush }) => {
      const harness = createHarness(tens({ ...side, earlyEvery: 5 }));
      harness.push(...items('a@1 b@11 c@21 d@51')).advanceTo(10);
      harness.crashAndRestore();
      flush();
      expect(harness.read().map(text)).toEqual(['0 onTime a1', '10 early a0 b1', '20 early a0 b0 c1', '50 early d1']);
      expect(harness.advanceTo(20).read().map(text)).toEqual(['10 onTime a0 b1']);
    }));

  it('fires again the closed windows to which a late event brings an empty row', () => {
    const harness = createHarness(tens({ ...side, allowedLateness: 100 })).push(...items('a@1 a@31 c@31'));
    harness.advanceTo(40).read();
    expect(
      harness
        .push(...items('b@2'))
        .read()
        .map(text),
    ).toEqual(['0 late a1 b1', '10 late a0 b0', '20 late a0 b0']);
    expect(
      harness
        .push(...items('b@3'))
        .read()
        .map(text),
    ).toEqual(['0 late a1 b2']);
  });

  it('stops at the latest event with flushAtEnd: false', () => {
    expect(watch(of(1, 25).pipe(tens({ flushAtEnd: false }))).values).toEqual([
      windowOf(0, 10, 1),
      windowOf(10, 20, 0),
    ]);
  });

  const seconds = (options) => tumblingWindow({ ...counted, size: '1s', emitEmptyFor: Infinity, ...options });

  it.each([undefined, 0])('makes no more of a year of empty seconds than is taken, with maxDelay %s', (maxDelay) => {
    let made = 0;
    const aggregate = { create: () => made++, add: self, merge: self, result: self };
    const { values, completed } = watch(of(0, YEAR).pipe(seconds({ maxDelay, aggregate }), take(5)));
    expect([values.length, completed]).toEqual([5, true]);
    expect(made).toBeLessThan(10);
  });

  it.each([
    ['synchronous', () => ({})],
    ['paced', () => ({ checkpoint: { store: memoryStore() } })],
  ])('moves the clock on through a long gap in a %s pipeline, so the next window need not wait', async (_, options) => {
    const counts = [];
    const minutes = () =>
      NEVER.pipe(
        startWith(0, YEAR),
        seconds({ maxDelay: 0 }),
        tumblingWindow({ time: ({ start }) => start, size: '1m', aggregate: agg.count() }),
        take(50),
      );
    await pipeline(minutes, options()).forEach(({ rows }) => void counts.push(rows[0].value));
    expect(counts).toEqual(range(50).map(() => 60));
  });

  it.each([
    [undefined, Infinity],
    [Infinity, 20],
    [Infinity, undefined],
  ])('refuses a checkpoint taken with %s when it is %s, since quiet keys are not known alike', async (was, is) => {
    const store = memoryStore();
    const job = (emitEmptyFor) => startJob(() => tail([1]).pipe(tens({ emitEmptyFor })), store);
    for (const _ of ['afresh', 'resumed']) {
      const { stop } = job(was);
      await sleep(20);
      await stop();
    }
    await expect(job(is).ended).rejects.toThrow(new RegExp(`emitEmptyFor of .* was ${was} and is now ${is}`));
  });

  it('is refused when it is no duration, and by sessionWindow', () => {
    for (const emitEmptyFor of [-1, true, 'ever']) {
      expect(() => tens({ emitEmptyFor })).toThrow('tumblingWindow: emitEmptyFor must be a duration');
    }
    expect(() => sessionWindow({ ...counted, gap: 5, emitEmptyFor: 5 })).toThrow('emitEmptyFor is not an option');
    expect(() => tens({ emitEmptyFor: 0 })).not.toThrow();
  });
});

describeLifecycle('a window with emitEmptyFor', { operator: tens({ maxDelay: 0 }), value: (index) => index * 45 });

describe('emitEmptyFor against a brute-force version', () => {
  const shapes = fc.record({
    size: fc.integer({ min: 1, max: 16 }),
    hop: fc.option(fc.integer({ min: 3, max: 9 })),
    emitEmptyFor: fc.oneof(fc.integer({ min: 1, max: 30 }), fc.constant(Infinity)),
    maxDelay: fc.option(fc.nat(12), { nil: undefined }),
    allowedLateness: fc.constantFrom(0, 6, 30),
    earlyEvery: fc.constantFrom(undefined, 1),
  });

  /** The rows of the window at `start`, given the events that each window has taken. */
  const rowsAt = (start, taken, emitEmptyFor, compute) =>
    KEYS.flatMap((key) => {
      const own = (events = []) => events.filter((event) => event.key === key);
      const has = [...taken].some(
        ([at, events]) => at <= start && start - at <= emitEmptyFor && own(events).length > 0,
      );
      return has ? [{ key, value: compute(own(taken.get(start))) }] : [];
    });

  function check(events, { hop: givenHop, ...options }, [aggregate, compute], crashes, flush) {
    const { size, emitEmptyFor, maxDelay = Infinity, allowedLateness } = options;
    const hop = givenHop ?? size;
    const all = { ...options, aggregate, time: (event) => event.at, key: (event) => event.key };
    const harness = createHarness(givenHop ? hoppingWindow({ ...all, hop }) : tumblingWindow(all));
    const starts = range(Math.ceil((Math.max(0, ...events.map(({ at }) => at)) + 100) / hop) + 2).map(
      (n) => (n - Math.ceil(100 / hop)) * hop,
    );
    const taken = new Map();
    const results = new Map();
    let watermark = -Infinity;
    /** Whatever is emitted is right at that moment, and no window closes twice. */
    const look = (promised) => {
      for (const { start, firing, rows } of harness.read()) {
        expect(start).toBeGreaterThanOrEqual(promised);
        expect(rows).toEqual(rowsAt(start, taken, emitEmptyFor, compute));
        if (firing === 'onTime') expect(results.has(start)).toBe(false);
        if (firing !== 'early') results.set(start, rows);
      }
    };
    const expectClosed = (isClosed) => {
      const owed = starts.filter(isClosed).map((start) => [start, rowsAt(start, taken, emitEmptyFor, compute)]);
      expect([...results].sort(([a], [b]) => a - b)).toEqual(owed.filter(([, rows]) => rows.length > 0));
    };
    for (const event of events) {
      for (const start of starts) {
        if (start > event.at || event.at >= start + size || start + size + allowedLateness <= watermark) continue;
        taken.set(start, [...(taken.get(start) ?? []), event]);
      }
      watermark = Math.max(watermark, event.at - maxDelay);
      const promised = harness.watermark;
      (crashes ? harness.crashAndRestore() : harness).push(event);
      if (event.amount === 0) flush();
      look(promised);
    }
    expectClosed((start) => start + size <= watermark);
    if (maxDelay < Infinity && emitEmptyFor < Infinity) {
      const ahead = createHarness(givenHop ? hoppingWindow({ ...all, hop }) : tumblingWindow(all));
      expect(ahead.restore(harness.snapshot()).push({ at: 1e6, amount: 0 }).stateSize).toBeLessThanOrEqual(1);
      ahead.close();
    }
    const promised = harness.watermark;
    (crashes ? harness.crashAndRestore() : harness).complete();
    look(promised);
    expectClosed((start) => start + size <= watermark || start <= Math.max(...taken.keys()));
  }

  it.each([false, true])('agrees on disordered input, with early and late firings; crashing: %s', (crashes) =>
    marbles(({ flush }) => {
      const holds = (events, shape, aggregate) => check(events, shape, aggregate, crashes, flush);
      fc.assert(fc.property(eventsWith(25), shapes, fc.constantFrom(...AGGREGATES), holds), { seed: 3, numRuns: 50 });
    }),
  );
});
