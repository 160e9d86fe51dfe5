import fc from 'fast-check';
import { nexmarkQ3 } from 'rxjs-event-time';
import { createHarness } from 'rxjs-event-time/testing';
import { describe, expect, it } from 'vitest';
import { describeLifecycle } from '../../support/lifecycle.js';
import { auction, bid, expectAsBruteForce, expectMarbles, multiset, ofType, person, steady } from './support.js';

const item = (auction, state = 'OR') => ({ name: 'Person 1', city: 'Eugene', state, auction });

describe('nexmarkQ3', () => {
  it('emits as soon as both the auction and its seller are there, in either order', () => {
    const events = { a: auction(7, 1, 9), P: person(1, 2), b: auction(8, 3, 9), c: auction(9, 4, 9, { category: 11 }) };
    expectMarbles(nexmarkQ3(), 'a-P-b-c|', events, '--A-B--|', { A: item(7), B: item(8) });
  });

  it('matches states in any letter case, and reports them as they came', () => {
    const events = { P: person(1, 0, { state: 'wA' }), a: auction(7, 1, 9, { category: 0 }) };
    expectMarbles(nexmarkQ3({ states: ['Wa'], category: 0 }), 'Pa|', events, '-A|', { A: item(7, 'wA') });
  });

  it('with ttl, pairs up to exactly that far apart, and frees its state as bids move the clock', () => {
    const harness = createHarness(nexmarkQ3({ ttl: 5, maxDelay: 0 }));
    harness.push(person(1, 0), auction(6, 0, 9, { seller: 2 }), auction(7, 5, 9));
    expect(harness.stateSize).toBe(2);
    expect(harness.push(bid(1, 6, 1)).stateSize).toBe(0);
    expect(harness.push(auction(8, 6, 9)).output).toEqual([item(7)]);
  });

  it('rejects a late seller and a repeated one, but not a late bid', () => {
    const harness = createHarness(nexmarkQ3({ maxDelay: 0 }));
    harness.push(person(1, 5), person(1, 5), person(2, 4), bid(1, 0, 1));
    expect(harness.rejects.map(({ reason }) => reason)).toEqual(['invalid', 'late']);
  });

  it.each([{ states: 'OR' }, { states: [] }, { category: '10' }, { ttl: -1 }])('throws at once for %j', (options) => {
    expect(() => nexmarkQ3(options)).toThrow(`nexmarkQ3: ${Object.keys(options)} must be`);
  });

  it('equals a brute-force version', () => {
    const bruteForce = (events, { ttl }) =>
      ofType(events, 'auction').flatMap((auction) =>
        ofType(events, 'person')
          .filter(({ id, state }) => auction.category === 10 && id === auction.seller && state !== 'WA')
          .filter(({ dateTime }) => Math.abs(dateTime - auction.dateTime) <= ttl)
          .map(({ name, city, state }) => ({ name, city, state, auction: auction.id })),
      );
    expectAsBruteForce(fc.record({ ttl: fc.constantFrom(0, 8, Infinity) }), nexmarkQ3, bruteForce, multiset);
  });
});

describeLifecycle('nexmarkQ3', { operator: nexmarkQ3({ maxDelay: 0 }), value: steady });
