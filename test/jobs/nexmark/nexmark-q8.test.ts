import fc from 'fast-check';
import { nexmarkQ8 } from 'rxjs-event-time';
import { describe, expect, it } from 'vitest';
import { describeLifecycle } from '../../support/lifecycle.js';
import { auction, bid, bruteWindows, expectAsBruteForce, expectMarbles, ofType, person, steady } from './support.js';

describe('nexmarkQ8', () => {
  it('emits a person once, as any event closes the window, and not one whose auction is in the next', () => {
    const people = { P: person(1, 2), Q: person(2, 9999) };
    const auctions = { p: auction(1, 1, 9), r: auction(2, 3, 9), q: auction(3, 10_000, 20_000, { seller: 2 }) };
    expectMarbles(nexmarkQ8({ maxDelay: 0 }), 'pPrQxq|', { ...people, ...auctions, x: bid(1, 10_000, 5) }, '----V-|', {
      V: { start: 0, end: 10_000, id: 1, name: 'Person 1' },
    });
  });

  it('throws at once for a wrong size', () => {
    expect(() => nexmarkQ8({ size: null })).toThrow('nexmarkQ8: size must be');
  });

  it('equals a brute-force version', () => {
    const bruteForce = (events, { size }) =>
      bruteWindows(events, size).flatMap(({ start, end, within }) =>
        ofType(within, 'person')
          .filter(({ id }) => within.some((event) => event.seller === id))
          .sort((a, b) => a.id - b.id)
          .map(({ id, name }) => ({ start, end, id, name })),
      );
    expectAsBruteForce(fc.record({ size: fc.integer({ min: 1, max: 20 }) }), nexmarkQ8, bruteForce);
  });
});

describeLifecycle('nexmarkQ8', { operator: nexmarkQ8({ size: 4, maxDelay: 0 }), value: steady });
