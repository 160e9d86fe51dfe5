import fc from 'fast-check';
import { from, map, Subject } from 'rxjs';
import { agg, intervalJoin, orderByTime, topNByKey, tumblingWindow } from 'rxjs-event-time';
import { createHarness } from 'rxjs-event-time/testing';
import { describe, expect, it } from 'vitest';
import { describeLifecycle } from '../../support/lifecycle.js';
import { marbles } from '../../support/marbles.js';
import { range, watch } from '../../support/probes.js';
import {
  describeTimedProperties,
  interleavings,
  items,
  joinable,
  label,
  side,
} from '../../support/timed-properties.js';

const sides = { left: side, right: side };
const pair = ({ left, right }) => `${label(left)} ${label(right)}`;
const join = (options) => createHarness((left$, right$) => left$.pipe(intervalJoin(right$, { ...sides, ...options })));

describe('intervalJoin', () => {
  it('emits a pair as it forms, and a lone event once its partner can no longer come', () => {
    const [a, b, c, A, D] = items('a@1 b@2 c@9 a@4 d@10');
    marbles(({ cold, expectObservable }) => {
      const right$ = cold('-----A---D---|', { A, D });
      const result = cold('-a-b---c-------|', { a, b, c }).pipe(
        intervalJoin(right$, { ...sides, between: [0, 5], type: 'left', maxDelay: 0 }),
        map(pair),
      );
      expectObservable(result).toBe('-----p---q---r-|', { p: 'a@1 a@4', q: 'b@2 null', r: 'c@9 null' });
    });
  });

  it('pairs by key and not by position, for every interleaving', () => {
    for (const steps of interleavings(items('a@1 b@2'), items('b@1 a@2'))) {
      const harness = join({ between: [-5, 5], maxDelay: 0 });
      for (const [name, item] of steps) (name === 'left' ? harness : harness.right).push(item);
      expect(harness.output.map(pair).sort()).toEqual(['a@1 a@2', 'b@2 b@1']);
    }
  });

  it('waits for the watermark to pass an inclusive bound, and holds the clock at what it keeps', () => {
    const harness = join({ between: [0, 5], type: 'left' }).push(...items('a@10 b@10'));
    harness.advanceTo(100).right.advanceTo(15);
    expect([harness.read(), harness.watermark]).toEqual([[], 10]);
    harness.right.push(...items('a@15')).advanceTo(16);
    expect(harness.read().map(pair)).toEqual(['a@10 a@15', 'b@10 null']);
    expect([harness.stateSize, harness.watermark]).toEqual([0, 16]);
  });

  it('keeps nothing of a side once the other has completed', () => {
    const harness = join({ between: [0, 5], type: 'left' });
    harness.right.push(...items('a@3')).complete();
    expect(harness.push(...items('a@1 b@1')).output.map(pair)).toEqual(['a@1 a@3', 'b@1 null']);
    expect(harness.stateSize).toBe(1);
  });

  it('takes a maxDelay for each side, and goes by the lower watermark', () => {
    const harness = join({ between: [0, 0], maxDelay: 0, right: { ...side, maxDelay: 10 } });
    harness.push(...items('a@20')).right.push(...items('b@20 b@10 b@9'));
    expect(harness.rejects).toMatchObject([{ reason: 'late', value: { time: 9 }, operator: 'intervalJoin' }]);
  });

  it('is never more out of order than its span, so that maxDelay can follow it outside a pipeline', () => {
    const [left$, right$, late] = [new Subject(), new Subject(), []];
    const seen = watch(
      left$.pipe(
        intervalJoin(right$, { ...sides, between: [0, 5], type: 'left', maxDelay: 0 }),
        orderByTime({ time: ({ left }) => left.time, maxDelay: 5, onReject: (reject) => late.push(reject) }),
      ),
    );
    for (const item of [...items('a@1 b@2'), { key: null, time: 100 }]) left$.next(item);
    right$.next(items('a@3')[0]);
    right$.complete();
    left$.complete();
    expect([seen.values.map(pair), late]).toEqual([['a@1 a@3', 'b@2 null', 'null@100 null'], []]);
  });

  it('lets a window and a top-N after it emit as soon as they are certain', () => {
    const harness = createHarness((left$, right$) =>
      left$.pipe(
        intervalJoin(right$, { ...sides, between: [0, 5] }),
        tumblingWindow({
          time: ({ left }) => left.time,
          size: 10,
          key: ({ left }) => left.key,
          aggregate: agg.count(),
        }),
        topNByKey({ n: 1, by: (row) => row.value }),
      ),
    );
    harness
      .push(...items('a@1 b@9'))
      .advanceTo(50)
      .right.push(...items('a@2 b@10'))
      .advanceTo(14);
    expect(harness.read()).toEqual([]);
    harness.right.push(...items('b@14')).advanceTo(15);
    expect(harness.read()).toMatchObject([{ start: 0, rows: [{ value: [{ key: 'b', value: 2 }] }] }]);
    expect(harness.rejects).toEqual([]);
  });

  it('finds every partner under one hot key in any order', () => {
    const shuffled = range(20_000).map((index) => ({ key: 'hot', time: (index * 7919) % 20_000 }));
    const { values } = watch(from(shuffled).pipe(intervalJoin(from(shuffled), { ...sides, between: [-1, 1] })));
    expect(new Set(values.map(pair)).size).toBe(3 * 20_000 - 2);
    expect(values.filter(({ left, right }) => Math.abs(left.time - right.time) <= 1)).toHaveLength(3 * 20_000 - 2);
  });

  it.each([
    [{ between: [5, 1] }, 'between must be [low, high] with low no more than high, but is [5,1]'],
    [{ between: 5 }, 'between must be [low, high]'],
    [{ between: [0, Infinity] }, 'between[1] must be a finite duration'],
    [{ type: 'outer' }, 'type must be one of'],
    [{ left: undefined }, 'left must be an object'],
    [{ left: { key: side.key } }, 'left.time must be a function'],
    [{ right: { time: side.time } }, 'right.key must be a function'],
    [{ right: { ...side, delay: 1 } }, 'right.delay is not an option'],
    [{ right: { ...side, maxDelay: -1 } }, 'right.maxDelay must be'],
  ])('refuses %j when it is called', (options, message) => {
    expect(() => intervalJoin([], { ...sides, between: [0, 1], ...options })).toThrow(`intervalJoin: ${message}`);
  });
});

const others = from(range(20).map((time) => ({ key: time % 2, time })));
describeLifecycle('intervalJoin', {
  operator: intervalJoin(others, { ...sides, between: [0, 1], maxDelay: 0 }),
  value: (time) => ({ key: time % 2, time }),
  throwing: (error) =>
    ['left', 'right'].flatMap((name) =>
      ['key', 'time'].map((part) =>
        intervalJoin(others, {
          ...sides,
          between: [0, 1],
          [name]: {
            ...side,
            [part]: () => {
              throw error;
            },
          },
        }),
      ),
    ),
});

describeTimedProperties('intervalJoin', {
  parameters: fc.record({
    between: fc.tuple(fc.integer({ min: -9, max: 6 }), fc.nat(9)).map(([low, width]) => [low, low + width]),
    type: fc.constantFrom('inner', 'left', 'right', 'full'),
  }),
  twoInputs: true,
  unordered: true,
  pipe: (options, clock, left$, right$) => left$.pipe(intervalJoin(right$, { ...sides, ...options, ...clock })),
  expected({ between: [low, high], type }, lefts, rights) {
    const pairs = lefts
      .flatMap((left) => rights.map((right) => ({ left, right })))
      .filter(
        ({ left, right }) => joinable(left, right) && right.time - left.time >= low && right.time - left.time <= high,
      );
    const alone = (name, all) =>
      (type === name || type === 'full' ? all : [])
        .filter((item) => !pairs.some((each) => each[name] === item))
        .map((item) => ({ left: null, right: null, [name]: item }));
    return [...pairs, ...alone('left', lefts), ...alone('right', rights)];
  },
  times: [({ left, right }) => (left ?? right).time, ({ left, right }) => (right ?? left).time],
});
