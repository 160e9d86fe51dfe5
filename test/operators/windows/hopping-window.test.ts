import fc from 'fast-check';
import { from, of } from 'rxjs';
import { agg, hoppingWindow, tumblingWindow } from 'rxjs-event-time';
import { createHarness } from 'rxjs-event-time/testing';
import { describe, expect, it } from 'vitest';
import { Aggregate } from '../../../src/aggregates/aggregator.js';
import { resolveAggregate } from '../../../src/aggregates/resolve.js';
import { describeLifecycle } from '../../support/lifecycle.js';
import { range, watch } from '../../support/probes.js';
import {
  AGGREGATES,
  counted,
  eventsWith,
  marbles,
  rowsFor,
  self,
  throwingOptions,
  windowOf,
} from '../../support/windows.js';

const counts = (options = {}) => hoppingWindow({ ...counted, size: 10, hop: 5, maxDelay: 0, ...options });

describeLifecycle('hoppingWindow', {
  operator: hoppingWindow({ time: self, size: 6, hop: 2, maxDelay: 0 }),
  value: self,
  throwing: (error) => throwingOptions(error).map(counts),
});

describe('hoppingWindow', () => {
  it('emits each window that has events as it closes', () =>
    marbles(({ cold, expectObservable }) => {
      expectObservable(cold('-a-b-c-|', { a: 1, b: 7, c: 12 }).pipe(counts())).toBe('---V-W-(XY|)', {
        V: windowOf(-5, 5, 1),
        W: windowOf(0, 10, 2),
        X: windowOf(5, 15, 2),
        Y: windowOf(10, 20, 1),
      });
    }));

  it('reports an event that has missed one window, and counts it in the other', () => {
    const harness = createHarness(counts()).push(7, 11, 8).complete();
    expect(harness.rejects).toMatchObject([
      { reason: 'late', value: 8, message: expect.stringMatching(/closed at 10/) },
    ]);
    expect(harness.output).toEqual([windowOf(0, 10, 1), windowOf(5, 15, 3), windowOf(10, 20, 1)]);
  });

  it('neither counts nor rejects an event between two windows, however old', () => {
    const harness = createHarness(counts({ size: 2, hop: 10 }))
      .push(1, 2, 31, 5)
      .complete();
    expect(harness.output).toEqual([windowOf(0, 2, 1), windowOf(30, 32, 1)]);
    expect(harness.rejects).toEqual([]);
  });

  it('fires early each open window of a change, once', () =>
    marbles(({ cold, expectObservable }) => {
      const input = cold('ab', { a: 1, b: 7 });
      expectObservable(input.pipe(counts({ maxDelay: 100, earlyEvery: 3 }))).toBe('---(ABC)', {
        A: windowOf(-5, 5, 1, 'early'),
        B: windowOf(0, 10, 2, 'early'),
        C: windowOf(5, 15, 1, 'early'),
      });
    }));

  it('still fires early after a restore', () =>
    marbles(({ flush }) => {
      const harness = createHarness(counts({ earlyEvery: 3 }))
        .push(1)
        .crashAndRestore();
      flush();
      expect(harness.read()).toEqual([windowOf(-5, 5, 1, 'early'), windowOf(0, 10, 1, 'early')]);
      harness.crashAndRestore();
      flush();
      expect(harness.read()).toEqual([]);
    }));

  it('passes over empty time', () => {
    expect(watch(of(-1e12, 1e12).pipe(counts({ size: 2, hop: 1 }))).values).toHaveLength(4);
  });

  it('adds an event once, and merges a few times for each row, however many slices a window has', () => {
    const calls = { fold: 0, merge: 0 };
    const count = resolveAggregate('test', agg.count());
    const spy =
      (name) =>
      (...args) => {
        calls[name]++;
        return count[name](...args);
      };
    const aggregate = new Aggregate({ ...count, fold: spy('fold'), merge: spy('merge') });
    const windows = watch(from(range(5000)).pipe(counts({ size: 500, hop: 1, aggregate }))).values;
    expect(windows.map((window) => window.rows[0].value)).toEqual(
      range(5499).map((n) => Math.min(n + 1, 500, 5499 - n)),
    );
    expect(calls.fold).toBe(5000);
    expect(calls.merge).toBeLessThanOrEqual(5 * windows.length);
  });

  it('refuses an absurd number of windows, and names the limit', () => {
    expect(() => counts({ size: '1d', hop: 1 })).toThrow(/size \/ hop must be at most 100000.*86400000 windows/);
    expect(() => counts({ size: '1d', hop: '1s' })).not.toThrow();
    expect(() => counts({ hop: undefined })).toThrow(/hop must be a duration/);
  });
});

/** Keeps every event of every window, and looks at them all after each event. */
function bruteForce(events, { size, hop, offset, maxDelay, allowedLateness }, compute) {
  const windows = new Map();
  const closed = new Set();
  const steps = [];
  const late = [];
  let watermark = -Infinity;
  const fire = (start, firing) => {
    closed.add(start);
    return { start, end: start + size, firing, rows: rowsFor(windows.get(start), compute) };
  };
  const close = () =>
    [...windows.keys()]
      .filter((start) => start + size <= watermark && !closed.has(start))
      .sort((a, b) => a - b)
      .map((start) => fire(start, 'onTime'));
  for (const event of events) {
    const starts = range(size)
      .map((back) => event.at - size + 1 + back)
      .filter((start) => (start - offset) % hop === 0);
    const kept = starts.filter((start) => start + size + allowedLateness > watermark);
    if (kept.length < starts.length) late.push(event);
    for (const start of kept) windows.set(start, [...(windows.get(start) ?? []), event]);
    const again = kept.filter((start) => start + size <= watermark).map((start) => fire(start, 'late'));
    if (maxDelay !== undefined) watermark = Math.max(watermark, event.at - maxDelay);
    steps.push([...again, ...close()]);
  }
  watermark = Infinity;
  return { steps: [...steps, close()], late };
}

describe('hopping and tumbling windows against a brute-force version', () => {
  const shapes = fc.record({
    size: fc.integer({ min: 1, max: 24 }),
    hop: fc.oneof(fc.integer({ min: 1, max: 9 }), fc.constant(undefined)),
    offset: fc.integer({ min: -12, max: 12 }),
  });

  it.each([
    ['disorder within maxDelay', 8, fc.constant(8), fc.constant(0)],
    ['any order and no watermark', 200, fc.constant(undefined), fc.constant(0)],
    ['more disorder than maxDelay', 25, fc.nat(5), fc.constant(0)],
    ['allowed lateness', 25, fc.nat(5), fc.nat(15)],
  ])('agree at every step with %s, with or without a crash at each', (_, disorder, delays, lateness) => {
    const cases = [eventsWith(disorder), shapes, delays, lateness, fc.constantFrom(...AGGREGATES), fc.boolean()];
    fc.assert(
      fc.property(...cases, (events, { hop, ...shape }, maxDelay, allowedLateness, [aggregate, compute], crashes) => {
        const options = { ...shape, maxDelay, allowedLateness };
        const all = { ...options, aggregate, time: (event) => event.at, key: (event) => event.key };
        const harness = createHarness(hop ? hoppingWindow({ ...all, hop }) : tumblingWindow(all));
        const steps = events.map((event) => {
          const promised = harness.watermark;
          const emitted = (crashes ? harness.crashAndRestore() : harness).push(event).read();
          for (const { start } of emitted) expect(start).toBeGreaterThanOrEqual(promised);
          return emitted;
        });
        const expected = bruteForce(events, { ...options, hop: hop ?? shape.size }, compute);
        if (maxDelay !== undefined) {
          // An event far ahead lets all the rest go.
          const snapshot = harness.snapshot();
          const ahead = createHarness(hop ? hoppingWindow({ ...all, hop }) : tumblingWindow(all)).restore(snapshot);
          expect(ahead.push({ at: 1e6, key: null, amount: 0 }).stateSize).toBeLessThanOrEqual(1);
        }
        expect([...steps, harness.complete().read()]).toEqual(expected.steps);
        expect(harness.rejects.map(({ reason, value }) => [reason, value])).toEqual(
          expected.late.map((e) => ['late', e]),
        );
        if (maxDelay === undefined || maxDelay >= disorder) expect(harness.rejects).toEqual([]);
      }),
      { seed: 11, numRuns: 80 },
    );
  });
});
