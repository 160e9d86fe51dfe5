import fc from 'fast-check';
import { nexmarkQ5 } from 'rxjs-event-time';
import { createHarness } from 'rxjs-event-time/testing';
import { describe, expect, it } from 'vitest';
import { describeLifecycle } from '../../support/lifecycle.js';
import { ascending, bid, bruteWindows, expectAsBruteForce, expectMarbles, ofType, steady, tick } from './support.js';

describe('nexmarkQ5', () => {
  it('emits as any event closes a window, with all that tie', () => {
    const events = { a: bid(1, 1, 5), b: bid(1, 2, 5), c: bid(2, 3, 5), d: bid(2, 7, 5), x: tick(10) };
    expectMarbles(nexmarkQ5({ size: 10, hop: 5, maxDelay: 0 }), 'abcd-x----|', events, '---U-(VW)-(X|)', {
      U: { start: -5, end: 5, auction: 1, count: 2 },
      V: { start: 0, end: 10, auction: 1, count: 2 },
      W: { start: 0, end: 10, auction: 2, count: 2 },
      X: { start: 5, end: 15, auction: 2, count: 1 },
    });
  });

  it('looks at an hour every minute by default', () => {
    const { output } = createHarness(nexmarkQ5())
      .push(bid(1, 0, 5))
      .complete();
    expect(output).toHaveLength(60);
    expect(output.at(-1)).toEqual({ start: 0, end: 3_600_000, auction: 1, count: 1 });
  });

  it('rejects a late bid once, still counts it in open windows, and lets a late person pass', () => {
    const harness = createHarness(nexmarkQ5({ size: 10, hop: 5, maxDelay: 0 })).push(tick(6), tick(0), bid(1, 2, 5));
    expect(harness.rejects).toMatchObject([{ reason: 'late', operator: 'nexmarkQ5', value: bid(1, 2, 5) }]);
    expect(harness.complete().output).toEqual([{ start: 0, end: 10, auction: 1, count: 1 }]);
  });

  it.each([{ size: 0 }, { hop: 'soon' }, { maxDelay: -1 }])('throws at once for %j', (options) => {
    expect(() => nexmarkQ5(options)).toThrow(`nexmarkQ5: ${Object.keys(options)} must be`);
  });

  it('equals a brute-force version', () => {
    const bruteForce = (events, { size, hop }) =>
      bruteWindows(ofType(events, 'bid'), size, hop).flatMap(({ start, end, within }) => {
        const rows = ascending(within.map((bid) => bid.auction)).map((auction) => {
          return { start, end, auction, count: within.filter((bid) => bid.auction === auction).length };
        });
        return rows.filter(({ count }) => rows.every((other) => other.count <= count));
      });
    const options = fc.record({ size: fc.integer({ min: 1, max: 12 }), hop: fc.integer({ min: 1, max: 5 }) });
    expectAsBruteForce(options, nexmarkQ5, bruteForce);
  });
});

describeLifecycle('nexmarkQ5', { operator: nexmarkQ5({ size: 8, hop: 4, maxDelay: 0 }), value: steady });
