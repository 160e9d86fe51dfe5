import fc from 'fast-check';
import { nexmarkQ6 } from 'rxjs-event-time';
import { createHarness } from 'rxjs-event-time/testing';
import { describe, expect, it } from 'vitest';
import { describeLifecycle } from '../../support/lifecycle.js';
import {
  ascending,
  auction,
  auctionOptions,
  bid,
  bruteWindows,
  bruteWinners,
  expectAsBruteForce,
  expectMarbles,
  mean,
  steady,
  tick,
} from './support.js';

describe('nexmarkQ6', () => {
  it('leaves out a bid at expires, and emits as the watermark reaches it', () => {
    const events = { A: auction(1, 0, 10), a: bid(1, 9, 100), b: bid(1, 10, 900) };
    expectMarbles(nexmarkQ6({ maxDelay: 0 }), 'Aab-|', events, '--V-|', { V: { seller: 1, avgPrice: 100 } });
  });

  it("drops a seller's first sale from the mean at the eleventh", () => {
    // Each auction opens as the one before it closes. The first sells for 1,100, and the other ten for 0.
    const events = { x: tick(110) };
    const results = {};
    [...'abcdefghijk'].forEach((letter, sale) => {
      events[letter.toUpperCase()] = auction(sale, 10 * sale, 10 * sale + 10);
      events[letter] = bid(sale, 10 * sale + 1, sale === 0 ? 1100 : 0);
      results[letter] = { seller: 1, avgPrice: sale < 10 ? 1100 / (sale + 1) : 0 };
    });
    const input = ' AaBbCcDdEeFfGgHhIiJjKkx|';
    const output = '--a-b-c-d-e-f-g-h-i-j-k|';
    expectMarbles(nexmarkQ6({ maxDelay: 0 }), input, events, output, results);
  });

  it('with window, emits as the window of expires closes, outside a pipeline too', () => {
    const auctions = { A: auction(1, 0, 4), B: auction(2, 0, 9), C: auction(3, 0, 10) };
    const events = { ...auctions, a: bid(1, 1, 100), b: bid(2, 1, 200), c: bid(3, 1, 7), x: tick(9), y: tick(10) };
    expectMarbles(nexmarkQ6({ window: 10, maxDelay: 0 }), 'ABCabcxy-|', events, '-------V-(W|)', {
      V: { start: 0, end: 10, seller: 1, avgPrice: 150 },
      W: { start: 10, end: 20, seller: 1, avgPrice: 7 },
    });
  });

  it('with window, keeps nothing of a closed one', () => {
    const harness = createHarness(nexmarkQ6({ window: 10 })).push(auction(1, 0, 4), bid(1, 1, 100));
    expect(harness.advanceTo(10).stateSize).toBe(0);
  });

  it.each([{ last: 0 }, { window: 0 }, { last: 3, window: 10 }])('throws at once for %j', (options) => {
    expect(() => nexmarkQ6(options)).toThrow(`nexmarkQ6: ${Object.keys(options)[0]} must be`);
  });

  it('equals a brute-force version', () => {
    const bruteForce = (events, options) =>
      bruteWinners(events, options).map(({ auction: { seller } }, index, all) => {
        const sales = all.slice(0, index + 1).filter(({ auction }) => auction.seller === seller);
        return { seller, avgPrice: mean(sales.slice(-options.last).map(({ bid }) => bid.price)) };
      });
    expectAsBruteForce(fc.record({ ...auctionOptions, last: fc.constantFrom(1, 2) }), nexmarkQ6, bruteForce);
  });

  it('equals a brute-force version, with window', () => {
    const bruteForce = (events, options) =>
      bruteWindows(bruteWinners(events, options), 5, 5, (sale) => sale.auction.expires).flatMap(
        ({ start, end, within }) =>
          ascending(within.map((sale) => sale.auction.seller)).map((seller) => {
            const sales = within.filter((sale) => sale.auction.seller === seller);
            return { start, end, seller, avgPrice: mean(sales.map((sale) => sale.bid.price)) };
          }),
      );
    expectAsBruteForce(fc.record({ ...auctionOptions, window: fc.constant(5) }), nexmarkQ6, bruteForce);
  });
});

describeLifecycle('nexmarkQ6', { operator: nexmarkQ6({ maxDelay: 0 }), value: steady });
describeLifecycle('nexmarkQ6 with window', { operator: nexmarkQ6({ window: 8, maxDelay: 0 }), value: steady });
