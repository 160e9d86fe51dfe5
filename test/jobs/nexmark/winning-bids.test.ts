import fc from 'fast-check';
import { winningBids } from 'rxjs-event-time';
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
  steady,
  tick,
} from './support.js';

const A = auction(1, 2, 10, { reserve: 50 });
const won = (winner, sold = A) => ({ auction: sold, bid: winner });

describe('winningBids', () => {
  it('counts a bid exactly at expires, and so waits for the watermark to pass it', () => {
    const events = { A, a: bid(1, 4, 30), x: tick(10), b: bid(1, 10, 50), c: bid(1, 11, 90) };
    expectMarbles(winningBids({ maxDelay: 0 }), 'Aaxbc-|', events, '----W-|', { W: won(events.b) });
  });

  it('with exclusive closing, leaves that bid out and emits as the watermark reaches expires', () => {
    const events = { A, a: bid(1, 4, 30), b: bid(1, 10, 50) };
    expectMarbles(winningBids({ maxDelay: 0, closing: 'exclusive' }), 'Aab-|', events, '--W-|', { W: won(events.a) });
  });

  it('counts a bid that arrives ahead of its auction', () => {
    const events = { a: bid(1, 5, 70), A, b: bid(1, 6, 20), x: tick(13), y: tick(14) };
    expectMarbles(winningBids({ maxDelay: 3 }), 'aAbxy|', events, '----W|', { W: won(events.a) });
  });

  it('admits a bid dated before the start only within earlyBids', () => {
    const events = { a: bid(1, 0, 90), b: bid(1, 1, 70), A, c: bid(1, 2, 10) };
    expectMarbles(winningBids({ maxDelay: 0 }), 'abAc|', events, '----(W|)', { W: won(events.c) });
    expectMarbles(winningBids({ maxDelay: 0, earlyBids: 1 }), 'abAc|', events, '----(W|)', { W: won(events.b) });
  });

  it('gives a tie to the earlier bid, even if it arrives second', () => {
    const events = { A, a: bid(1, 6, 40), b: bid(1, 5, 40, { bidder: 2 }), c: bid(1, 5, 40, { bidder: 3 }) };
    expectMarbles(winningBids(), 'Aabc|', events, '----(W|)', { W: won(events.b) });
  });

  it('emits nothing for an auction with no bids', () => {
    expectMarbles(winningBids({ maxDelay: 0 }), 'A-x|', { A, x: tick(11) }, '---|');
  });

  it('with reserve, needs a bid of at least the reserve', () => {
    const events = { A, a: bid(1, 3, 49), b: bid(1, 4, 50) };
    expectMarbles(winningBids({ reserve: true }), 'Aa|', events, '--|');
    expectMarbles(winningBids({ reserve: true }), 'Aab|', events, '---(W|)', { W: won(events.b) });
  });

  it('frees an auction, and a bid whose auction never comes, as the watermark passes them', () => {
    const harness = createHarness(winningBids({ earlyBids: 2 })).push(A, bid(1, 3, 5), bid(99, 4, 5));
    expect([6, 7, 10, 11].map((watermark) => harness.advanceTo(watermark).stateSize)).toEqual([2, 1, 1, 0]);
    expect(harness.rejects).toEqual([]);
  });

  it('keeps few of an endless run of bids for one auction that never comes', () => {
    const harness = createHarness(winningBids({ maxDelay: 10 }));
    const sizes = Array.from({ length: 1000 }, (_, time) => harness.push(bid(99, time, 5)).stateSize);
    expect(Math.max(...sizes)).toBeLessThanOrEqual(22);
  });

  it('rejects late auctions and bids, but not a late person, whom it does not read', () => {
    const harness = createHarness(winningBids({ maxDelay: 0 })).push(tick(9), tick(1), A, bid(1, 8, 5));
    expect(harness.rejects).toMatchObject([
      { reason: 'late', value: A, operator: 'winningBids' },
      { reason: 'late', value: bid(1, 8, 5) },
    ]);
  });

  it('rejects a repeated id, an auction that ends before it starts, and what is no event', () => {
    const harness = createHarness(winningBids()).push(A, auction(1, 3, 20), auction(2, 5, 4), null, bid(1, 3, 5));
    expect(harness.rejects.map(({ reason, message }) => `${reason}: ${message}`)).toEqual([
      'invalid: an auction with the id 1 is already open',
      'invalid: expires must be dateTime (5) or later, but is 4',
      expect.stringMatching(/^invalid: its time must be/),
    ]);
    expect(harness.complete().output).toEqual([won(bid(1, 3, 5))]);
  });

  it.each([
    [{ closing: 'open' }, /winningBids: closing must be one of/],
    [{ earlyBids: -1 }, /winningBids: earlyBids must be/],
    [{ reserve: 1 }, /winningBids: reserve must be true or false/],
    [{ size: 1 }, /winningBids: size is not an option/],
  ])('throws at once for %j', (options, message) => {
    expect(() => winningBids(options)).toThrow(message);
  });

  it('equals a brute-force version', () => {
    expectAsBruteForce(fc.record(auctionOptions), winningBids, bruteWinners);
  });
});

describeLifecycle('winningBids', { operator: winningBids({ maxDelay: 0 }), value: steady });
