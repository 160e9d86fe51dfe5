import { from, of } from 'rxjs';
import { agg, tumblingWindow } from 'rxjs-event-time';
import { createHarness } from 'rxjs-event-time/testing';
import { describe, expect, it } from 'vitest';
import { describeLifecycle } from '../../support/lifecycle.js';
import { watch } from '../../support/probes.js';
import { counted, marbles, self, throwingOptions, windowOf } from '../../support/windows.js';

const counts = (options = {}) => tumblingWindow({ ...counted, size: 10, maxDelay: 0, ...options });

describeLifecycle('tumblingWindow', {
  operator: tumblingWindow({ time: self, size: 5, maxDelay: 0 }),
  value: self,
  throwing: (error) => throwingOptions(error).map(counts),
});

describe('tumblingWindow', () => {
  it('closes a window when the watermark reaches its end, with its events in time order', () =>
    marbles(({ cold, expectObservable }) => {
      const input = cold('-a-b-c-d-e-|', { a: 4, b: 1, c: 14, d: 9, e: 15 });
      expectObservable(input.pipe(tumblingWindow({ time: self, size: 10, maxDelay: 5 }))).toBe('---------W-(X|)', {
        W: windowOf(0, 10, [1, 4, 9]),
        X: windowOf(10, 20, [14, 15]),
      });
    }));

  it('gives the same windows at once and with pauses', () =>
    marbles(({ cold, expectObservable }) => {
      const times = { a: 4, b: 5, c: 25 };
      const windows = { A: windowOf(0, 5, 1), B: windowOf(5, 10, 1), C: windowOf(25, 30, 1) };
      expectObservable(cold('(abc|)', times).pipe(counts({ size: 5 }))).toBe('(ABC|)', windows);
      expectObservable(cold('a 1s b 9s c 1m |', times).pipe(counts({ size: 5 }))).toBe('- 1s A 9s B 1m (C|)', windows);
    }));

  it('emits the last window on completion, but not on an error or an unsubscribe', () =>
    marbles(({ cold, expectObservable }) => {
      const times = { a: 1, b: 2, c: 11 };
      const windows = { A: windowOf(0, 10, 2), B: windowOf(10, 20, 1) };
      expectObservable(cold('abc-|', times).pipe(counts())).toBe('--A-(B|)', windows);
      expectObservable(cold('abc-#', times).pipe(counts())).toBe('--A-#', windows);
      expectObservable(cold('abc--|', times).pipe(counts()), '^---!').toBe('--A', windows);
    }));

  it("closes a quiet key's window, and the last one only with advanceWhenIdle", () =>
    marbles(({ cold, expectObservable }) => {
      const input = cold('ab', { a: { key: 'a', at: 1 }, b: { key: 'b', at: 15 } });
      const keyed = { time: (event) => event.at, key: (event) => event.key };
      const windows = {
        A: { ...windowOf(0, 10), rows: [{ key: 'a', value: 1 }] },
        B: { ...windowOf(10, 20), rows: [{ key: 'b', value: 1 }] },
      };
      expectObservable(input.pipe(counts(keyed)), '^ 1s !').toBe('-A', windows);
      const moving = counts({ ...keyed, idleAfter: 20, advanceWhenIdle: true });
      expectObservable(input.pipe(moving), '^ 1s !').toBe('-A 19ms B', windows);
    }));

  it('forgets a key with its window', () => {
    const harness = createHarness(counts({ key: self }));
    let most = 0;
    for (let at = 0; at < 100_000; at++) most = Math.max(most, harness.push(at).stateSize);
    expect(most).toBe(10);
    expect(harness.advanceTo(1e6).complete().stateSize).toBe(0);
    expect(harness.output).toHaveLength(10_000);
  });

  it('is not moved by one far-future time', () => {
    const now = Date.now();
    const outlier = now + 10 * 365 * 864e5;
    const harness = createHarness(counts())
      .push(now - 10, outlier, now - 5)
      .complete();
    expect(harness.rejects).toMatchObject([{ reason: 'future', value: outlier }]);
    expect(harness.output.reduce((total, window) => total + window.rows[0].value, 0)).toBe(2);
  });

  it('places times before 1970, with no bound of -0', () => {
    for (const offset of [0, -0, -5]) {
      expect(watch(of(-6, -5, -1, -0, 0).pipe(counts({ size: 5, offset }))).values).toStrictEqual([
        windowOf(-10, -5, 1),
        windowOf(-5, 0, 2),
        windowOf(0, 5, 2),
      ]);
    }
  });

  it('puts each event in exactly one window that holds it, at fractions of a millisecond', () => {
    const times = Array.from({ length: 3000 }, (_, at) => (at - 1500) / 10);
    const windows = watch(from(times).pipe(tumblingWindow({ time: self, size: 0.1, maxDelay: 0 }))).values;
    const held = windows.flatMap(({ start, end, rows }) => rows[0].value.filter((at) => start <= at && at < end));
    expect(held).toEqual(times);
  });

  it('fires a closed window again, whole, until the allowed lateness is over', () => {
    const harness = createHarness(counts({ allowedLateness: 5 })).push(1, 14, 3, 15, 4);
    expect(harness.output).toEqual([windowOf(0, 10, 1), windowOf(0, 10, 2, 'late')]);
    expect(harness.rejects).toMatchObject([{ reason: 'late', value: 4, operator: 'tumblingWindow' }]);
    expect(harness.stateSize).toBe(1);
  });

  it('fires early only the open windows that have changed', () =>
    marbles(({ cold, expectObservable }) => {
      const input = cold('ab--------c-d-------|', { a: 1, b: 2, c: 3, d: 11 });
      expectObservable(input.pipe(counts({ earlyEvery: 4 }))).toBe('----A-------B-C-----(D|)', {
        A: windowOf(0, 10, 2, 'early'),
        B: windowOf(0, 10, 3),
        C: windowOf(10, 20, 1, 'early'),
        D: windowOf(10, 20, 1),
      });
    }));

  it('rejects a bad time, key or amount, and leaves no trace of it', () => {
    const operator = tumblingWindow({
      time: (event) => event.at,
      size: 10,
      key: (event) => event.key,
      aggregate: { count: agg.count(), sum: agg.sum((event) => event.amount) },
    });
    const bad = [
      { at: 'x' },
      { at: 1e300 },
      { at: 1, key: {} },
      { at: 1, amount: '2' },
      { at: 11, amount: Number.NaN },
    ];
    const harness = createHarness(operator)
      .push({ at: 1, amount: 1 }, ...bad)
      .crashAndRestore()
      .complete();
    expect(harness.output).toEqual([windowOf(0, 10, { count: 1, sum: 1 })]);
    expect(harness.rejects.map(({ reason, value }) => [reason, value])).toEqual(bad.map((value) => ['invalid', value]));
  });

  it('keeps its own copy of a tuple key', () => {
    const reused = [];
    const key = (at) => Object.assign(reused, [at % 2]);
    expect(watch(of(1, 2, 3).pipe(counts({ key }))).values[0].rows).toEqual([
      { key: [0], value: 1 },
      { key: [1], value: 2 },
    ]);
  });

  it('refuses the state of another size or aggregate', () => {
    const snapshot = createHarness(counts({ id: 'w' }))
      .push(1)
      .snapshot();
    for (const [option, value] of [
      ['size', 20],
      ['aggregate', agg.sum(self)],
    ]) {
      expect(() => createHarness(counts({ id: 'w', [option]: value })).restore(snapshot)).toThrow(option);
    }
  });

  it.each([
    [{ size: 0 }, /tumblingWindow: size must be a duration above zero.*but is 0/],
    [{ size: '1 month' }, /size must be/],
    [{ offset: Infinity }, /offset must be/],
    [{ time: undefined }, /time must be a function/],
    [{ key: 'user' }, /key must be a function/],
    [{ aggregate: agg.count }, /aggregate must be an aggregator/],
    [{ allowedLateness: -1 }, /allowedLateness must be/],
    [{ earlyEvery: 0 }, /earlyEvery must be/],
    [{ hop: 5 }, /hop is not an option/],
  ])('refuses %o', (options, message) => {
    expect(() => counts(options)).toThrow(message);
  });
});
