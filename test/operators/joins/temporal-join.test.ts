import fc from 'fast-check';
import { from, map } from 'rxjs';
import { temporalJoin } from 'rxjs-event-time';
import { createHarness } from 'rxjs-event-time/testing';
import { describe, expect, it } from 'vitest';
import { describeLifecycle } from '../../support/lifecycle.js';
import { marbles } from '../../support/marbles.js';
import {
  describeTimedProperties,
  inTimeOrder,
  interleavings,
  items,
  joinable,
  keyText,
  side,
} from '../../support/timed-properties.js';

const sides = { left: side, right: side };
const join = (options) => createHarness((left$, table$) => left$.pipe(temporalJoin(table$, { ...sides, ...options })));
const version = (time, value) => ({ key: 'k', time, value });
const valueOfRow = ({ right }) => (right === null ? null : right.value);

describe('a late version of a temporalJoin table', () => {
  const right = { ...side, deleted: (row) => row.value === null };

  it('is reported, and later events see the table as if it had come in time, across restarts too', () => {
    const row = fc.record({ key: fc.constantFrom('a', 'b'), time: fc.nat(9), value: fc.option(fc.nat(), { freq: 3 }) });
    fc.assert(
      fc.property(fc.array(row), fc.array(row), (early, late) => {
        const harness = join({ right, type: 'left' });
        harness
          .advanceTo(10)
          .right.push(...early)
          .advanceTo(10);
        for (const each of late) harness.crashAndRestore().right.push(each);
        harness
          .push(...items('a@20 b@20'))
          .complete()
          .right.complete();
        const latest = (key) => inTimeOrder([...early, ...late]).findLast((each) => each.key === key)?.value ?? null;
        expect(harness.output.map(valueOfRow)).toEqual(['a', 'b'].map(latest));
        expect(harness.rejects.map(({ value }) => value)).toEqual(late);
      }),
      { seed: 1 },
    );
  });

  it('does not bring back a row whose tombstone has been forgotten', () => {
    const harness = join({ right, type: 'left' });
    for (let key = 0; key <= 10_000; key++) harness.right.push({ key, time: 5, value: null });
    harness.advanceTo(10).right.advanceTo(10).push({ key: 0, time: 4, value: 1 }, { key: -1, time: 6, value: 2 });
    harness.push({ key: 0, time: 20 }, { key: -1, time: 20 }).complete().right.complete();
    expect(harness.output.map(valueOfRow)).toEqual([null, 2]);
  });
});

describe('temporalJoin', () => {
  it('emits an event once the watermark has passed it, with a version of its own time', () => {
    const [a, b, c] = items('k@5 k@15 k@20');
    marbles(({ cold, expectObservable }) => {
      const table$ = cold('---1-----2-3', { 1: version(10, 1), 2: version(20, 2), 3: version(25, 3) });
      const result = cold('-a---b-c-----|', { a, b, c }).pipe(
        temporalJoin(table$, { ...sides, type: 'left', maxDelay: 0 }),
        map(valueOfRow),
      );
      expectObservable(result).toBe('-----x---y---z', { x: null, y: 1, z: 2 });
    });
  });

  it('gives the same rows whichever input is read first', () => {
    for (const steps of interleavings(items('k@5 k@15 k@20'), [version(10, 1), version(20, 2)])) {
      const harness = join({ type: 'left', maxDelay: 0 });
      for (const [name, item] of steps) (name === 'left' ? harness : harness.right).push(item);
      harness.complete().right.complete();
      expect(harness.output.map(valueOfRow)).toEqual([null, 1, 2]);
    }
  });

  it('waits no further than the time of the event once the table has completed', () => {
    const harness = join({ maxDelay: 0 }).push(...items('k@10'));
    harness.right.push(version(10, 1));
    expect(harness.read()).toEqual([]);
    harness.right.complete();
    expect(harness.read().map(valueOfRow)).toEqual([1]);
    expect(
      harness
        .push(...items('k@10'))
        .read()
        .map(valueOfRow),
    ).toEqual([1]);
  });

  it('rejects an event without a row as unmatched, and says why', () => {
    const harness = join({}).push(...items('k@5'), { key: null, time: 6 });
    harness.complete().right.push(version(10, 1), { key: null, time: 1 }).complete();
    expect(harness.rejects).toEqual([
      {
        reason: 'unmatched',
        message: 'the table has no row for the key "k" as of 5',
        value: { key: 'k', time: 5 },
        operator: 'temporalJoin',
      },
      {
        reason: 'unmatched',
        message: 'its key is null, and null matches nothing',
        value: { key: null, time: 6 },
        operator: 'temporalJoin',
      },
    ]);
  });

  it('keeps one row of a key however many versions pass, and none after a tombstone', () => {
    const harness = join({ right: { ...side, deleted: (row) => row.value === null } }).advanceTo(1000);
    for (let time = 0; time < 100; time++) harness.right.push(version(time, time));
    harness.right.advanceTo(100);
    expect(harness.stateSize).toBe(1);
    harness.right.push(version(100, null)).advanceTo(101);
    expect(harness.stateSize).toBe(0);
  });

  it('forgets a row expireAfter past its last version', () => {
    const [a, b, c] = items('k@14 k@15 k@20');
    marbles(({ cold, expectObservable }) => {
      const table$ = from([version(0, 1), version(5, 2), version(20, 3)]);
      const result = cold('-a-b-c-|', { a, b, c }).pipe(
        temporalJoin(table$, { left: side, right: { ...side, expireAfter: 10 }, type: 'left', maxDelay: 0 }),
        map(valueOfRow),
      );
      expectObservable(result).toBe('-x-y-z-|', { x: 2, y: null, z: 3 });
    });
  });

  it('uses a late version only for what is left of expireAfter', () => {
    const harness = join({ right: { ...side, expireAfter: 10 }, type: 'left' }).advanceTo(12);
    harness.right.advanceTo(12).push(version(5, 1)).complete();
    harness.push(...items('k@14 k@15')).advanceTo(15);
    expect([harness.output.map(valueOfRow), harness.stateSize]).toEqual([[1, null], 0]);
  });

  it('refuses wrong options when it is called', () => {
    expect(() => temporalJoin([], { ...sides, right: { ...side, expireAfter: 0 } })).toThrow('right.expireAfter must');
    expect(() => temporalJoin([], { ...sides, type: 'full' })).toThrow('type must be one of "inner", "left"');
    expect(() => temporalJoin([], { ...sides, right: { ...side, deleted: true } })).toThrow('right.deleted must be');
    expect(() => temporalJoin([], { ...sides, left: { ...side, deleted() {} } })).toThrow(
      'left.deleted is not an option',
    );
    expect(() => temporalJoin(undefined, sides)).toThrow('its first argument must be an Observable');
  });
});

const table = from([version(0, 1), version(10, 2)]);
describeLifecycle('temporalJoin', {
  operator: temporalJoin(table, { ...sides, maxDelay: 0 }),
  value: (time) => ({ key: 'k', time }),
  throwing: (error) =>
    ['key', 'time', 'deleted'].map((name) =>
      temporalJoin(table, {
        left: side,
        right: {
          ...side,
          [name]: () => {
            throw error;
          },
        },
      }),
    ),
});

const deleted = (item) => item.id % 5 === 0;
const joined = (events, versions, expireAfter) =>
  inTimeOrder(events).map((left) => {
    const latest = inTimeOrder(versions).findLast((right) => joinable(left, right) && right.time <= left.time);
    return { left, right: latest && !deleted(latest) && left.time < latest.time + expireAfter ? latest : null };
  });

describeTimedProperties('temporalJoin', {
  parameters: fc.tuple(fc.constantFrom('inner', 'left'), fc.constantFrom(Infinity, Infinity, 3, 8)),
  twoInputs: true,
  usesLateRight: true,
  pipe: ([type, expireAfter], clock, left$, table$) =>
    left$.pipe(temporalJoin(table$, { left: side, right: { ...side, deleted, expireAfter }, type, ...clock })),
  expected: ([type, expireAfter], events, versions) =>
    joined(events, versions, expireAfter).filter(({ right }) => right || type === 'left'),
  unmatched: ([type, expireAfter], events, versions) =>
    joined(events, versions, expireAfter).flatMap(({ left, right }) => (right || type === 'left' ? [] : [left])),
  times: [({ left }) => left.time],
  keptForGood: ([, expireAfter], versions) => (expireAfter < Infinity ? 0 : new Set(versions.map(keyText)).size),
});
