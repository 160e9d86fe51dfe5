import fc from 'fast-check';
import { EMPTY, from, map, of } from 'rxjs';
import {
  agg,
  calendarWindow,
  fromArray,
  hoppingWindow,
  intervalJoin,
  matchPattern,
  pipeline,
  sessionWindow,
  tumblingWindow,
} from 'rxjs-event-time';
import { createHarness } from 'rxjs-event-time/testing';
import { describe, expect, it } from 'vitest';
import { describeLifecycle } from '../support/lifecycle.js';
import { marbles } from '../support/marbles.js';
import { memoryStore } from '../support/memory-store.js';
import { range, time, watch } from '../support/probes.js';
import { counted, eventsWith, windowOf } from '../support/windows.js';

const flushAtEnd = false;
const side = { time: ({ at }) => at, key: ({ key }) => key };
const byTens = { time, key: (at) => at % 10 };
const unpaired = (right$, options = {}) =>
  intervalJoin(right$, { left: byTens, right: byTens, between: [0, 20], type: 'left', flushAtEnd, ...options });

describe('flushAtEnd: false', () => {
  it('closes only the windows that end by the latest event', () => {
    marbles(({ cold, expectObservable }) => {
      const input = cold('-a-b-c-|', { a: 1, b: 12, c: 9 });
      const result = input.pipe(tumblingWindow({ ...counted, size: 10, maxDelay: 5, flushAtEnd }));
      expectObservable(result).toBe('-------(W|)', { W: windowOf(0, 10, 2) });
    });
  });

  it('does not take the end of one input of a join to mean that no partner came', () => {
    marbles(({ cold, expectObservable }) => {
      const left$ = cold('---a-b-c-|', { a: 1, b: 15, c: 22 });
      const result = left$.pipe(unpaired(cold('-x|', { x: 3 }), { maxDelay: 0 }));
      expectObservable(result).toBe('-------A-|', { A: { left: 1, right: null } });
    });
  });

  it('goes by the latest event on either input of a join', () => {
    const lefts = (left$, right$) => watch(left$.pipe(unpaired(right$))).values.map(({ left }) => left);
    expect(lefts(of(1, 2), of(3, 21.5))).toEqual([1]);
    expect(lefts(of(1, 2, 22), EMPTY)).toEqual([1]);
  });

  it.each([
    [true, false],
    [false, true],
  ])('refuses the checkpoint of a join with %s when it is %s, since an input may have ended', (was, is) => {
    let flushAtEnd = was;
    const harness = createHarness((left$, right$) => left$.pipe(unpaired(right$, { flushAtEnd })));
    harness.right.complete();
    flushAtEnd = is;
    expect(() => harness.crashAndRestore()).toThrow(/flushAtEnd of intervalJoin.* was \w+ and is now/);
  });

  it('does not count an event that was too far in the future', () => {
    const options = { ...counted, size: 10, maxDelay: 5, flushAtEnd, onReject() {} };
    expect(watch(of(1, 4e15).pipe(tumblingWindow(options))).values).toEqual([]);
  });

  it('hands its last clock on, so that a roll-up closes what is whole and nothing else', () => {
    const rollUp = () =>
      fromArray(range(104), { time, maxDelay: 50 }).pipe(
        tumblingWindow({ ...counted, size: 10, flushAtEnd }),
        tumblingWindow({ time: ({ start }) => start, size: 50, aggregate: agg.count(), flushAtEnd }),
      );
    expect(watch(pipeline(rollUp)).values).toEqual([windowOf(0, 50, 5), windowOf(50, 100, 5)]);
  });

  it('finishes a drain that pauses before it completes', async () => {
    const ends = [];
    const sessions = () =>
      fromArray(range(5000)).pipe(
        sessionWindow({ ...counted, key: time, gap: 10, flushAtEnd }),
        map(({ end }) => end),
      );
    await pipeline(sessions, { checkpoint: { store: memoryStore() } }).forEach((end) => void ends.push(end));
    expect(ends).toEqual(range(5000).slice(10));
  });

  const window = (operator, options) => (extra) => (input$) =>
    input$.pipe(operator({ ...side, aggregate: agg.count(), allowedLateness: 4, ...options, ...extra }));
  const steps = { any: { where: () => true }, zero: { where: ({ amount }) => amount === 0 } };
  const OPERATORS = {
    tumblingWindow: window(tumblingWindow, { size: 7 }),
    hoppingWindow: window(hoppingWindow, { size: 10, hop: 4 }),
    calendarWindow: window(calendarWindow, { unit: 'hour', zone: 'UTC' }),
    sessionWindow: window(sessionWindow, { gap: 6 }),
    matchPattern: (extra) => matchPattern({ ...side, within: 12, steps, timeouts: true, ...extra }),
    intervalJoin: (extra) => (left$, right$) =>
      left$.pipe(intervalJoin(right$, { left: side, right: side, between: [-3, 9], type: 'full', ...extra })),
  };

  describe.each(Object.entries(OPERATORS))('in %s', (name, make) => {
    it('emits what a watermark at the latest event time would, though it crashes at every position', () => {
      const check = (events, maxDelay) => {
        const [ended, watched] = [createHarness(make({ flushAtEnd })), createHarness(make({}))];
        let latest = -1000;
        for (const event of events) {
          latest = Math.max(latest, event.at);
          for (const harness of [ended, watched]) {
            (name === 'intervalJoin' && event.id % 2 ? harness.right : harness).push(event);
            if (maxDelay !== null) harness.advanceTo(latest - maxDelay).right.advanceTo(latest - maxDelay);
          }
          ended.crashAndRestore();
        }
        ended.right.complete();
        ended.crashAndRestore().complete();
        watched.advanceTo(latest).right.advanceTo(latest);
        expect(ended.output).toEqual(watched.output);
        expect([ended.completed, ended.stateSize]).toEqual([true, 0]);
        watched.close();
      };
      fc.assert(fc.property(eventsWith(12), fc.option(fc.nat(12)), check), { seed: 5, numRuns: 15 });
    });

    it('is refused unless it is true or false', () => {
      expect(() => make({ flushAtEnd: 'no' })(EMPTY, EMPTY)).toThrow(`${name}: flushAtEnd must be true or false`);
    });
  });
});

describeLifecycle('a window with flushAtEnd: false', {
  operator: tumblingWindow({ ...counted, size: 3, maxDelay: 2, flushAtEnd }),
  value: time,
});

describeLifecycle('intervalJoin with flushAtEnd: false', {
  operator: unpaired(from([]), { between: [0, 2], maxDelay: 0 }),
  value: time,
});
