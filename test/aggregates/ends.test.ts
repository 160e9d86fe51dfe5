import { agg, aggregateByKey, tumblingWindow } from 'rxjs-event-time';
import { createHarness } from 'rxjs-event-time/testing';
import { describe, expect, it } from 'vitest';
import { marbles, self, windowOf } from '../support/windows.js';

// The property tests of the windows and of aggregateByKey try them under every merge: see AGGREGATES.
describe('agg.first and agg.last', () => {
  const ends = (select?) => ({ first: agg.first(select), last: agg.last(select) });
  const endsOf = (values, select?) =>
    createHarness(aggregateByKey({ key: () => null, aggregate: ends(select) }))
      .push(...values)
      .complete().output[0].value;

  it('go by event time, and then by arrival', () =>
    marbles(({ cold, expectObservable }) => {
      const times = { a: 5, b: 9, c: 1, d: 9, e: 1, f: 4 };
      const window = tumblingWindow({ time: (name) => times[name], size: 10, aggregate: ends() });
      expectObservable(cold('abcdef|').pipe(window)).toBe('------(W|)', {
        W: windowOf(0, 10, { first: 'c', last: 'd' }),
      });
    }));

  it('skip null and undefined, keep 0 and false, and give null for nothing', () => {
    expect(endsOf([null, 0, 7, false, undefined])).toEqual({ first: 0, last: false });
    expect(endsOf([{}, { n: 0 }, { n: '' }, { n: null }], ({ n }) => n)).toEqual({ first: 0, last: '' });
    expect(endsOf([null], self)).toEqual({ first: null, last: null });
  });

  it('name a wrong argument', () => {
    expect(() => agg.last('price')).toThrow('agg.last: select must be a function, but is "price"');
  });
});
