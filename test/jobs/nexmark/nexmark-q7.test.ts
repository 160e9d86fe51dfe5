import fc from 'fast-check';
import { nexmarkQ7 } from 'rxjs-event-time';
import { createHarness } from 'rxjs-event-time/testing';
import { describe, expect, it } from 'vitest';
import { describeLifecycle } from '../../support/lifecycle.js';
import { bid, bruteWindows, expectAsBruteForce, expectMarbles, ofType, steady, tick } from './support.js';

const events = { a: bid(2, 5, 90), b: bid(3, 4, 50), c: bid(1, 3, 90), x: tick(11), y: tick(12) };
const highest = ({ auction, price, bidder }) => ({ start: 0, end: 10, auction, price, bidder });
const results = { A: highest(events.a), B: highest(events.b), C: highest(events.c) };

describe('nexmarkQ7', () => {
  it('emits as any event closes the window, with all that tie in time order', () => {
    expectMarbles(nexmarkQ7({ size: 10, maxDelay: 2 }), 'abcxy----|', events, '----(CA)-|', results);
  });

  it("with perAuction, emits each auction's highest", () => {
    expectMarbles(nexmarkQ7({ size: 10, maxDelay: 2, perAuction: true }), 'abcxy----|', events, '----(CAB)|', results);
  });

  it('looks at a minute by default, and rejects a bid for one that has closed', () => {
    const harness = createHarness(nexmarkQ7({ maxDelay: 0 })).push(events.a, tick(60_000), events.c);
    expect(harness.output).toEqual([{ ...results.A, end: 60_000 }]);
    expect(harness.rejects).toMatchObject([{ reason: 'late', operator: 'nexmarkQ7', value: events.c }]);
    expect(harness.stateSize).toBe(0);
  });

  it.each([{ size: 0 }, { perAuction: 'yes' }])('throws at once for %j', (options) => {
    expect(() => nexmarkQ7(options)).toThrow(`nexmarkQ7: ${Object.keys(options)} must be`);
  });

  it('equals a brute-force version', () => {
    const bruteForce = (events, { size, perAuction }) =>
      bruteWindows(ofType(events, 'bid'), size).flatMap(({ start, end, within }) => {
        const group = (bid) => (perAuction ? bid.auction : 0);
        return within
          .filter((bid) => within.every((other) => group(other) !== group(bid) || other.price <= bid.price))
          .sort((a, b) => group(a) - group(b) || a.dateTime - b.dateTime)
          .map(({ auction, price, bidder }) => ({ start, end, auction, price, bidder }));
      });
    const options = fc.record({ size: fc.integer({ min: 1, max: 12 }), perAuction: fc.boolean() });
    expectAsBruteForce(options, nexmarkQ7, bruteForce);
  });
});

describeLifecycle('nexmarkQ7', { operator: nexmarkQ7({ size: 4, maxDelay: 0 }), value: steady });
