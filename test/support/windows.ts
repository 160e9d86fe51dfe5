import fc from 'fast-check';
import { TestScheduler } from 'rxjs/testing';
import { agg } from 'rxjs-event-time';
import { expect } from 'vitest';

export const self = (value) => value;
export const counted = { time: self, aggregate: agg.count() };

export function marbles(test) {
  new TestScheduler((actual, expected) => expect(actual).toEqual(expected)).run(test);
}

/** A window with one row and no key. */
export function windowOf(start, end, value, firing = 'onTime') {
  return { start, end, firing, rows: [{ key: null, value }] };
}

/** The options of an operator with each of its callbacks in turn throwing `error`. */
export function throwingOptions(error) {
  const fail = () => {
    throw error;
  };
  const own = { create: () => 0, add: self, merge: self, result: self };
  return [{ time: fail }, { key: fail }, { aggregate: agg.sum(fail) }, { aggregate: { ...own, result: fail } }];
}

/** In ascending order. */
export const KEYS = [null, 1, 2, '1', 'a', [1, 'a'], [1, 'b']];

/** Events whose times drift forward, each up to `disorder` behind the highest before it. */
export function eventsWith(disorder) {
  const step = fc.oneof({ weight: 9, arbitrary: fc.nat(3) }, { weight: 1, arbitrary: fc.nat(60) });
  const draw = fc.record({ step, behind: fc.nat(disorder), key: fc.constantFrom(...KEYS), amount: fc.nat(4) });
  return fc.array(draw, { maxLength: 50, size: 'max' }).map((draws) => {
    let front = -30;
    return draws.map(({ step, behind, key, amount }, id) => {
      front += step;
      return { id, at: front - behind, key, amount };
    });
  });
}

const inTimeOrder = (events) => events.toSorted((a, b) => a.at - b.at || a.id - b.id);

/** Aggregates of each sort, with the same worked out from a list of events. */
export const AGGREGATES = [
  [agg.count(), (events) => events.length],
  [undefined, inTimeOrder],
  [
    { total: agg.sum((event) => event.amount), best: agg.top(2, (event) => event.amount) },
    (events) => ({
      total: events.reduce((total, event) => total + event.amount, 0),
      best: inTimeOrder(events)
        .sort((a, b) => b.amount - a.amount)
        .slice(0, 2),
    }),
  ],
  [
    {
      first: agg.first(),
      odd: agg.where((event) => event.id % 2, { last: agg.last((event) => event.amount || null) }),
    },
    (events) => ({
      first: inTimeOrder(events)[0] ?? null,
      odd: { last: inTimeOrder(events).findLast((event) => event.id % 2 && event.amount)?.amount ?? null },
    }),
  ],
  [
    // Its result is its state, which is changed in place.
    {
      create: () => ({ events: 0 }),
      add: (state) => Object.assign(state, { events: state.events + 1 }),
      merge: (state, other) => Object.assign(state, { events: state.events + other.events }),
      result: self,
    },
    (events) => ({ events: events.length }),
  ],
];

export function rowsFor(events, compute) {
  return KEYS.flatMap((key) => {
    const own = events.filter((event) => event.key === key);
    return own.length > 0 ? [{ key, value: compute(own) }] : [];
  });
}
