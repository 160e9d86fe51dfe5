import fc from 'fast-check';
import { from } from 'rxjs';
import { fromArray, matchPattern, pipeline } from 'rxjs-event-time';
import { createHarness } from 'rxjs-event-time/testing';
import { describe, expect, it } from 'vitest';
import { describeLifecycle } from '../../support/lifecycle.js';
import { marbles } from '../../support/marbles.js';
import { memoryStore } from '../../support/memory-store.js';
import { range, sleep, tail, watch } from '../../support/probes.js';
import { startJob } from '../../support/start-job.js';
import { describeTimedProperties, inTimeOrder, keyText, side } from '../../support/timed-properties.js';

/** `'a1'` is an event of type a at time 1, and `'a1:k'` one of the key k. */
const time = (event) => Number.parseInt(event.slice(1), 10);
const is = (type, options = {}) => ({ where: (event) => event[0] === type, ...options });
const [a, b, c] = [is('a'), is('b'), is('c')];
const noX = is('x', { absent: true });
const pattern = (steps, options = {}) =>
  matchPattern({ time, key: (event) => event.split(':')[1], within: 10, steps, ...options });
const text = ({ steps, complete, end }) => `${Object.values(steps).flat().join(' ')} ${complete ? '=' : '!'}${end}`;
const found = (input, steps, options = {}) =>
  watch(from(input.split(' ')).pipe(pattern(steps, options))).values.map(text);

describe('matchPattern', () => {
  it('emits a match when the watermark reaches its last event, and a time-out when it reaches its end', () => {
    marbles(({ cold, expectObservable }) => {
      const input = cold('-p-q-r-s-t-|', { p: 'b3', q: 'a1', r: 'a8', s: 'c22', t: 'c23' });
      expectObservable(input.pipe(pattern({ a, b }, { maxDelay: 5, timeouts: true }))).toBe('-----M---T-|', {
        M: { key: null, start: 1, end: 3, complete: true, steps: { a: ['a1'], b: ['b3'] } },
        T: { key: null, start: 8, end: 18, complete: false, steps: { a: ['a8'], b: [] } },
      });
    });
  });

  it('does not show an attempt an event at start + within', () => {
    expect(found('a0 b9', { a, b })).toEqual(['a0 b9 =9']);
    expect(found('a0 b10', { a, b })).toEqual([]);
  });

  it('takes events of one time in the order of their arrival', () => {
    expect(found('a0 b0 a0 b0', { a, b })).toEqual(['a0 b0 =0', 'a0 b0 =0']);
    expect(found('b0 a0', { a, b })).toEqual([]);
  });

  it('moves on as soon as it may, takes no more than max, and never goes back', () => {
    const any = { where: () => true, times: [2, 5] };
    expect(found('b0 b1 b2 b3', { any, b })).toEqual(['b0 b1 b2 =2']);
    expect(found('a0 a1 a2 b3 a4 c5', { a: is('a', { times: [1, 2] }), b, c })).toEqual(['a0 a1 b3 c5 =5']);
    expect(found('a0 b1 b2 b3', { a, b: is('b', { times: [2, 3] }) })).toEqual(['a0 b1 b2 =2']);
  });

  it('gives each test the events that its attempt has taken', () => {
    const later = { where: (event, soFar) => time(event) - time(soFar.a[0]) === 3 };
    expect(found('a0 a2 b4 b5', { a, later })).toEqual(['a2 b5 =5']);
  });

  it('heeds an absent step only between the least of the step before it and the step after', () => {
    const steps = { a: is('a', { times: 2 }), noX, b, c };
    expect(found('a0 x1 a2 b3 x4 c5', steps)).toEqual(['a0 a2 b3 c5 =5']);
    expect(found('a0 a2 x2 b3 c5', steps)).toEqual([]);
  });

  it('completes at start + within where the last step is absent', () => {
    expect(found('a0 x10 a20 x29', { a, noX }, { timeouts: true })).toEqual(['a0 =10']);
  });

  it('ends an attempt with no result at an event that it cannot take, with strict', () => {
    expect(found('a0 c1 b2 a3 c4:other b5', { a, b }, { strict: true, timeouts: true })).toEqual(['a3 b5 =5']);
  });

  it('puts time-outs before the matches of the same time, and older attempts first', () => {
    expect(found('a0:q a0:p a1 a2 b10', { a, b }, { timeouts: true, overlap: true })).toEqual([
      'a0:q !10',
      'a0:p !10',
      'a1 b10 =10',
      'a2 b10 =10',
    ]);
  });

  it('emits a match at once, though a later event of the same time may complete an older attempt', () => {
    const steps = { start: { where: ([at]) => at < 5 }, finish: { where: ([at]) => at === 5 } };
    const harness = createHarness(matchPattern({ time: ([at]) => at, key: ([, key]) => key, within: 10, steps }));
    harness.push([1, 'older'], [2, 'newer']).advanceTo(5);
    expect(harness.push([5, 'newer']).read()).toMatchObject([{ key: 'newer', end: 5 }]);
    expect(harness.push([5, 'older']).read()).toMatchObject([{ key: 'older', end: 5 }]);
  });

  it('uses no event in two matches, unless overlap', () => {
    const twice = { a: is('a', { times: 2 }) };
    expect(found('a0 a1 a2 a3', twice)).toEqual(['a0 a1 =1', 'a2 a3 =3']);
    expect(found('a0 a1 a2', twice, { overlap: true })).toEqual(['a0 a1 =1', 'a1 a2 =2']);
  });

  it('emits no time-out for an attempt that began during one that it has emitted, which may still match', () => {
    expect(found('a0 a1 b2 a3', { a, b, c }, { timeouts: true })).toEqual(['a0 b2 !10', 'a3 !13']);
    expect(found('a0 a1 b2 c10', { a, b, c }, { timeouts: true })).toEqual(['a0 b2 !10', 'a1 b2 c10 =10']);
  });

  it('rejects an event that would begin an attempt past maxAttempts, and still offers it to the open ones', () => {
    const harness = createHarness(pattern({ a: is('a', { times: [1, 9] }), b }, { maxAttempts: 2 }));
    harness.push('a0', 'a1', 'a2', 'a2:other', 'b3', 'a4', 'b5').complete();
    expect(harness.output.map(text)).toEqual(['a0 a1 a2 b3 =3', 'a4 b5 =5']);
    expect(harness.rejects).toMatchObject([
      { reason: 'invalid', value: 'a2', message: expect.stringContaining('raise maxAttempts') },
    ]);
  });

  it('allows a key 1,000 open attempts by default', () => {
    const harness = createHarness(pattern({ a, b })).push(...range(1002).map(() => 'a0'));
    expect(harness.advanceTo(0).stateSize).toBe(1000);
    expect(harness.rejects).toHaveLength(2);
  });

  it('runs no time-out past the latest event with flushAtEnd: false', () => {
    expect(found('a0:p a1:q c10', { a, noX })).toEqual(['a0:p =10', 'a1:q =11']);
    expect(found('a0:p a1:q c10', { a, noX }, { flushAtEnd: false })).toEqual(['a0:p =10']);
  });

  it('holds the clock at the start of its oldest open attempt, and no further back', () => {
    const harness = createHarness(pattern({ a, b })).push('a1:p', 'a2:q', 'b4:p', 'b6:q');
    expect([3, 5, 7].map((watermark) => harness.advanceTo(watermark).watermark)).toEqual([1, 2, 7]);
  });

  it('keeps no trace of the many attempts that end behind an old one', () => {
    const harness = createHarness(pattern({ a, b }, { within: '1d', maxDelay: 0, timeouts: true })).push('a0:old');
    for (const at of range(3000)) harness.push(`a${at}`, `b${at}`);
    expect(JSON.stringify(harness.snapshot()).length).toBeLessThan(10_000);
    expect(harness.complete().output.map(text).slice(2999)).toEqual(['a2999 b2999 =2999', 'a0:old !86400000']);
  });

  it('lets the event loop turn while many attempts time out, in a pipeline with checkpoints', async () => {
    const events = range(5000).map((key) => `a0:${key}`);
    const seen = { results: 0, atNextTurn: Infinity };
    await pipeline(() => fromArray(events).pipe(pattern({ a, noX })), { checkpoint: { store: memoryStore() } }).forEach(
      () => {
        if (seen.results++ === 0) setImmediate(() => (seen.atNextTurn = seen.results));
      },
    );
    expect(seen.results).toBe(5000);
    expect(seen.atNextTurn).toBeLessThan(5000);
  });

  it('refuses the checkpoint of another pattern', async () => {
    const store = memoryStore();
    const job = (steps) => startJob(() => tail(['a0']).pipe(pattern(steps)), store);
    const first = job({ a, b });
    await sleep(20);
    await first.stop();
    await expect(job({ a, noX, b }).ended).rejects.toThrow(/steps/);
  });

  it('fails where a test gives a promise', () => {
    const { error } = watch(from(['a0']).pipe(pattern({ a: { where: async () => false } })));
    expect(error?.message).toContain('matchPattern: steps.a.where gave a promise');
  });

  it.each([
    [{ steps: undefined }, 'steps must be an object'],
    [{ steps: {} }, 'steps must be an object with one or more steps'],
    [{ steps: [a] }, 'steps must be an object with one or more steps'],
    [{ steps: { a, 404: b } }, 'a step cannot be named "404"'],
    [{ steps: { a: a.where } }, 'steps.a must be an object'],
    [{ steps: { a: {} } }, 'steps.a.where must be a function'],
    [{ steps: { a: is('a', { time: 2 }) } }, 'steps.a.time is not an option'],
    ...[0, 1.5, Infinity, '2', [0, 1], [3, 2], [1], [1, 2, 3]].map((times) => [
      { steps: { a: is('a', { times }) } },
      'steps.a.times must be',
    ]),
    [{ steps: { noX, a } }, 'steps.noX is absent, so it cannot be first'],
    [{ steps: { a, noX, noY: noX } }, 'steps.noY and the step before it are both absent'],
    [{ steps: { a, noX: { ...noX, times: 2 } } }, 'steps.noX.times must be left out'],
    [{ steps: { a, b: is('b', { absent: 1 }) } }, 'steps.b.absent must be true or false'],
    ...[undefined, 0, Infinity].map((within) => [{ within }, 'within must be a duration above zero']),
    ...['strict', 'overlap', 'timeouts', 'flushAtEnd'].map((name) => [{ [name]: 'no' }, `${name} must be true or`]),
    [{ maxAttempts: 0 }, 'maxAttempts must be a whole number'],
    [{ key: undefined }, 'key must be a function'],
    [{ timeout: true }, 'timeout is not an option'],
  ])('refuses %j when it is called', (options, message) => {
    expect(() => pattern({ a }, options)).toThrow(`matchPattern: ${message}`);
  });
});

const yes = { where: () => true };
const lively = { ...side, within: 5, maxDelay: 0, timeouts: true, steps: { first: yes, second: yes } };

describeLifecycle('matchPattern', {
  operator: matchPattern(lively),
  value: (index) => ({ key: index % 3, time: index }),
  throwing(error) {
    const where = () => {
      throw error;
    };
    const steps = [{ first: { where } }, { yes, second: { where } }, { yes, never: { where, absent: true } }];
    return [{ time: where }, { key: where }, ...steps.map((steps) => ({ steps }))].map((options) =>
      matchPattern({ ...lively, ...options }),
    );
  },
});

const TESTS = [
  () => true,
  ({ id }) => id % 2 === 0,
  ({ id }) => id % 3 > 0,
  ({ id }, soFar) => (id + Object.values(soFar).flat().length) % 3 > 0,
];

const stage = fc.record({
  where: fc.constantFrom(...TESTS),
  times: fc.constantFrom([1, 1], [1, 1], [2, 2], [1, 2], [2, Infinity]),
  forbidden: fc.constantFrom(undefined, undefined, ({ id }) => id % 5 === 0),
});

/** What comes of the attempt that begins at `events[first]`, if nothing else drops it. */
function attemptFrom(events, first, { stages, within, strict }) {
  const { key, time: start } = events[first];
  const steps = Object.fromEntries(stages.map((_, at) => [`s${at}`, []]));
  if (!stages[0].where(events[first], steps)) return [];
  let [at, last] = [0, first];
  const taken = () => steps[`s${at}`];
  const hasMin = () => taken().length >= stages[at].times[0];
  const hasAll = () => at === stages.length - 1 && hasMin();
  for (const [index, event] of events.entries()) {
    if (index < first || keyText(event) !== keyText(events[first]) || event.time >= start + within) continue;
    if (index > first) {
      if (hasMin() && stages[at].forbidden?.(event)) return [];
      if (hasMin() && stages[at + 1]?.where(event, steps)) at++;
      else if (taken().length === stages[at].times[1] || !stages[at].where(event, steps)) {
        if (strict) return [];
        continue;
      }
    }
    taken().push(event);
    last = index;
    if (hasAll() && !stages[at].forbidden) {
      return [{ first, last, by: index, result: { key, start, end: event.time, complete: true, steps } }];
    }
  }
  return [{ first, last, by: -1, result: { key, start, end: start + within, complete: hasAll(), steps } }];
}

describeTimedProperties('matchPattern', {
  parameters: fc.record({
    stages: fc.array(stage, { minLength: 1, maxLength: 3 }),
    within: fc.integer({ min: 1, max: 25 }),
    strict: fc.constantFrom(false, false, true),
    overlap: fc.boolean(),
    timeouts: fc.boolean(),
  }),
  pipe({ stages, ...options }, clock, input$) {
    const steps = stages.flatMap(({ forbidden, ...step }, at) => [
      [`s${at}`, step],
      ...(forbidden ? [[`not${at}`, { where: forbidden, absent: true }]] : []),
    ]);
    return input$.pipe(matchPattern({ ...side, ...clock, ...options, steps: Object.fromEntries(steps) }));
  },
  expected(options, items) {
    const events = inTimeOrder(items);
    const outcomes = events.flatMap((_, first) => attemptFrom(events, first, options));
    const emitted = [];
    for (const next of outcomes.sort((a, b) => a.result.end - b.result.end || a.by - b.by || a.first - b.first)) {
      const hides = ({ result, last }) =>
        keyText(result) === keyText(next.result) && next.first <= last && (result.complete || !next.result.complete);
      if ((next.result.complete || options.timeouts) && (options.overlap || !emitted.some(hides))) emitted.push(next);
    }
    return emitted.map(({ result }) => result);
  },
  times: [({ start }) => start, ({ end }) => end],
});
