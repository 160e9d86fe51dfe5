import fc from 'fast-check';
import { from } from 'rxjs';
import { agg, sessionWindow } from 'rxjs-event-time';
import { createHarness } from 'rxjs-event-time/testing';
import { describe, expect, it } from 'vitest';
import { describeLifecycle } from '../../support/lifecycle.js';
import { range, watch } from '../../support/probes.js';
import {
  AGGREGATES,
  counted,
  eventsWith,
  KEYS,
  marbles,
  rowsFor,
  self,
  throwingOptions,
  windowOf,
} from '../../support/windows.js';

const counts = (options = {}) => sessionWindow({ ...counted, gap: 5, maxDelay: 0, ...options });

describeLifecycle('sessionWindow', {
  operator: sessionWindow({ time: self, gap: 3, maxDelay: 0 }),
  value: (index) => index + 5 * Math.floor(index / 3),
  throwing: (error) => throwingOptions(error).map(counts),
});

describe('sessionWindow', () => {
  it('starts a new session at an event exactly one gap after the last', () =>
    marbles(({ cold, expectObservable }) => {
      const input = cold('-a-b-c-d-|', { a: 1, b: 4, c: 9, d: 11 });
      expectObservable(input.pipe(counts())).toBe('-----W---(X|)', { W: windowOf(1, 9, 2), X: windowOf(9, 16, 2) });
    }));

  it('joins two sessions at an event between them', () => {
    const harness = createHarness(sessionWindow({ time: self, gap: 5 })).push(9, 1);
    expect(harness.stateSize).toBe(2);
    expect(harness.push(5).stateSize).toBe(1);
    expect(harness.complete().output).toEqual([windowOf(1, 14, [1, 5, 9])]);
  });

  it('fires a closed session again, and a reopened one when it closes, as late', () => {
    const harness = createHarness(counts({ maxDelay: undefined, allowedLateness: 10 }));
    expect(harness.push(1).advanceTo(8).read()).toEqual([windowOf(1, 6, 1)]);
    expect(harness.push(2).read()).toEqual([windowOf(1, 7, 2, 'late')]);
    expect(harness.push(6).read()).toEqual([]);
    expect(harness.advanceTo(11).read()).toEqual([windowOf(1, 11, 3, 'late')]);
    expect(harness.advanceTo(20).stateSize).toBe(1);
    expect(harness.advanceTo(21).stateSize).toBe(0);
  });

  it('fires early the open sessions that have changed', () =>
    marbles(({ cold, expectObservable }) => {
      const input = cold('ab-----cd-----|', { a: 1, b: 2, c: 3, d: 20 });
      expectObservable(input.pipe(counts({ earlyEvery: 3 }))).toBe('---A----B-C---(D|)', {
        A: windowOf(1, 7, 2, 'early'),
        B: windowOf(1, 8, 3),
        C: windowOf(20, 25, 1, 'early'),
        D: windowOf(20, 25, 1),
      });
    }));

  it('holds the clock at the start of the earliest open session', () => {
    const harness = createHarness(counts({ maxDelay: undefined })).push(1, 5, 9);
    expect(harness.advanceTo(12).watermark).toBe(1);
    expect(harness.advanceTo(14).watermark).toBe(14);
  });

  it('takes many sessions of one key in any order, and joins them all', () => {
    const count = 30_000;
    const apart = range(count).map((n) => ((n * 7919) % count) * 8);
    const between = range(count).map((n) => (count - 1 - n) * 8 + 4);
    const windows = watch(from([...apart, ...between]).pipe(sessionWindow({ time: self, gap: 5 }))).values;
    expect(windows).toEqual([
      windowOf(
        0,
        count * 8 + 1,
        range(2 * count).map((n) => n * 4),
      ),
    ]);
  });

  it.each([
    ['late events inside it', 60_000, (index) => index % 2],
    ['events that each move its start', -Infinity, (index) => -index],
  ])('keeps little for one session, however many %s', (_, watermark, timeOf) => {
    const harness = createHarness(
      sessionWindow({ time: (ms) => ms, gap: 10_000, allowedLateness: '1h', aggregate: agg.count() }),
    ).push(0, 9000);
    if (watermark > -Infinity) harness.advanceTo(watermark);
    harness.push(...range(1500).map(timeOf));
    expect(harness.snapshot().harnessSnapshot.lines.length).toBeLessThan(600);
    expect(harness.complete().output.at(-1).rows[0].value).toBe(1502);
  });

  it('refuses a wrong gap', () => {
    expect(() => counts({ gap: 0 })).toThrow(/sessionWindow: gap must be a duration above zero/);
  });
});

/** Keeps a flat list of sessions with all of their events, and looks at them all after each event. */
function bruteForce(events, { gap, maxDelay, allowedLateness }, compute) {
  let sessions = [];
  let watermark = -Infinity;
  const steps = [];
  const late = [];
  const fire = (session, firing) => {
    Object.assign(session, { open: false, fired: true });
    return { start: session.start, end: session.end, firing, rows: rowsFor(session.events, compute) };
  };
  const close = () =>
    sessions
      .filter((session) => session.open && session.end <= watermark)
      .sort((a, b) => a.end - b.end || a.start - b.start || KEYS.indexOf(a.key) - KEYS.indexOf(b.key))
      .map((session) => fire(session, session.fired ? 'late' : 'onTime'));
  for (const event of events) {
    const again = [];
    if (event.at < watermark - allowedLateness) late.push(event);
    else {
      const isNear = (other) => other.key === event.key && Math.abs(other.at - event.at) < gap;
      const parts = sessions.filter((session) => session.events.some(isNear));
      const all = [event, ...parts.flatMap((part) => part.events)];
      const times = all.map(({ at }) => at);
      const bounds = { start: Math.min(...times), end: Math.max(...times) + gap };
      const session = { ...bounds, key: event.key, events: all, open: true, fired: parts.some((part) => part.fired) };
      sessions = [...sessions.filter((other) => !parts.includes(other)), session];
      if (session.end <= watermark) again.push(fire(session, 'late'));
    }
    if (maxDelay !== undefined) watermark = Math.max(watermark, event.at - maxDelay);
    const kept = sessions.filter((session) => session.end + allowedLateness > watermark).length;
    steps.push({ emitted: [...again, ...close()], kept });
  }
  watermark = Infinity;
  return { steps, last: close(), late };
}

describe('sessionWindow against a brute-force version', () => {
  it.each([
    ['disorder within maxDelay', 8, fc.constant(8), fc.constant(0)],
    ['any order and no watermark', 200, fc.constant(undefined), fc.constant(0)],
    ['more disorder than maxDelay', 25, fc.nat(10), fc.constant(0)],
    ['allowed lateness', 25, fc.nat(5), fc.nat(20)],
  ])('agrees at every step with %s, with or without a crash at each', (_, disorder, maxDelay, allowedLateness) => {
    const shapes = fc.record({ gap: fc.integer({ min: 1, max: 20 }), maxDelay, allowedLateness });
    const cases = [eventsWith(disorder), shapes, fc.constantFrom(...AGGREGATES), fc.boolean()];
    fc.assert(
      fc.property(...cases, (events, options, [aggregate, compute], crashes) => {
        const harness = createHarness(
          sessionWindow({ ...options, aggregate, time: (event) => event.at, key: (event) => event.key }),
        );
        const steps = events.map((event) => {
          const promised = harness.watermark;
          const emitted = (crashes ? harness.crashAndRestore() : harness).push(event).read();
          for (const { start } of emitted) expect(start).toBeGreaterThanOrEqual(promised);
          return { emitted, kept: harness.stateSize };
        });
        const last = harness.complete().read();
        expect({ steps, last, late: harness.rejects.map(({ value }) => value) }).toEqual(
          bruteForce(events, options, compute),
        );
      }),
      { seed: 12, numRuns: 80 },
    );
  });
});
