import fc from 'fast-check';
import { agg, aggregateByKey } from 'rxjs-event-time';
import { createHarness } from 'rxjs-event-time/testing';
import { describe, expect, it } from 'vitest';
import { describeLifecycle } from '../../support/lifecycle.js';
import { AGGREGATES, eventsWith, marbles, rowsFor, self, throwingOptions } from '../../support/windows.js';

const counts = (options = {}) => aggregateByKey({ key: self, aggregate: agg.count(), ...options });

describeLifecycle('aggregateByKey', {
  operator: counts(),
  value: (index) => index % 3,
  throwing: (error) => throwingOptions(error).slice(1).map(counts),
  emitsAtEnd: true,
});
describeLifecycle('aggregateByKey with updates', {
  operator: counts({ emit: 'updates', aggregate: agg.collect() }),
  value: (index) => index % 3,
});

describe('aggregateByKey', () => {
  it('emits by key at completion, or after each value', () =>
    marbles(({ cold, expectObservable }) => {
      const rows = { A: { key: 'a', value: 1 }, B: { key: 'b', value: 1 }, C: { key: 'b', value: 2 } };
      expectObservable(cold('-b-a-b-|').pipe(counts())).toBe('-------(AC|)', rows);
      expectObservable(cold('-b-a-b-|').pipe(counts({ emit: 'updates' }))).toBe('-B-A-C-|', rows);
    }));

  it('makes no row for a key whose only value was rejected', () => {
    const harness = createHarness(counts({ aggregate: agg.sum(self) }))
      .push('x', 2)
      .complete();
    expect(harness.output).toEqual([{ key: 2, value: 2 }]);
    expect(harness.rejects).toMatchObject([{ reason: 'invalid', value: 'x' }]);
  });

  it('refuses wrong options', () => {
    expect(() => counts({ key: undefined })).toThrow(/aggregateByKey: key must be a function/);
    expect(() => counts({ aggregate: undefined })).toThrow(/aggregate must be an aggregator/);
    expect(() => counts({ emit: 'update' })).toThrow(/emit must be one of "final", "updates"/);
  });

  it('equals a brute-force version, with or without a crash at each position', () => {
    const cases = [eventsWith(0), fc.constantFrom(...AGGREGATES), fc.constantFrom('final', 'updates'), fc.boolean()];
    fc.assert(
      fc.property(...cases, (events, [aggregate = agg.collect(), compute], emit, crashes) => {
        const harness = createHarness(aggregateByKey({ key: (event) => event.key, aggregate, emit }));
        for (const event of events) (crashes ? harness.crashAndRestore() : harness).push(event);
        const updates = events.map(({ key }, at) =>
          rowsFor(events.slice(0, at + 1), compute).find((row) => row.key === key),
        );
        expect(harness.complete().output).toEqual(emit === 'final' ? rowsFor(events, compute) : updates);
      }),
      { seed: 14, numRuns: 100 },
    );
  });
});
