import fc from 'fast-check';
import { nexmarkQ4 } from 'rxjs-event-time';
import { createHarness } from 'rxjs-event-time/testing';
import { describe, expect, it } from 'vitest';
import { describeLifecycle } from '../../support/lifecycle.js';
import {
  auction,
  auctionOptions,
  bid,
  bruteWinners,
  expectAsBruteForce,
  expectMarbles,
  mean,
  steady,
  tick,
} from './support.js';

describe('nexmarkQ4', () => {
  it('emits the exact mean so far as the watermark passes each sold auction', () => {
    const auctions = { A: auction(1, 0, 10), B: auction(2, 0, 20), C: auction(3, 0, 15) };
    const events = { ...auctions, a: bid(1, 10, 100), b: bid(2, 3, 301), x: tick(11), y: tick(16), z: tick(21) };
    expectMarbles(nexmarkQ4({ maxDelay: 0 }), 'ABCbaxyz|', events, '-----V-W|', {
      V: { category: 10, avgPrice: 100 },
      W: { category: 10, avgPrice: 200.5 },
    });
  });

  it('names itself in errors and rejects', () => {
    expect(() => nexmarkQ4({ closing: 'open' })).toThrow('nexmarkQ4: closing must be');
    expect(() => nexmarkQ4({ last: 1 })).toThrow('nexmarkQ4: last is not an option');
    const { rejects } = createHarness(nexmarkQ4({ maxDelay: 0 })).push(tick(5), bid(1, 4, 1));
    expect(rejects).toMatchObject([{ reason: 'late', operator: 'nexmarkQ4' }]);
  });

  it('equals a brute-force version', () => {
    const bruteForce = (events, options) =>
      bruteWinners(events, options).map(({ auction: { category } }, index, all) => {
        const sales = all.slice(0, index + 1).filter(({ auction }) => auction.category === category);
        return { category, avgPrice: mean(sales.map(({ bid }) => bid.price)) };
      });
    expectAsBruteForce(fc.record(auctionOptions), nexmarkQ4, bruteForce);
  });
});

describeLifecycle('nexmarkQ4', { operator: nexmarkQ4({ maxDelay: 0 }), value: steady });
