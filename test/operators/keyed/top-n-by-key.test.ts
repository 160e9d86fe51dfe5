import fc from 'fast-check';
import { topNByKey } from 'rxjs-event-time';
import { createHarness } from 'rxjs-event-time/testing';
import { describe, expect, it } from 'vitest';
import { describeLifecycle } from '../../support/lifecycle.js';
import { eventsWith, marbles, rowsFor, self, throwingOptions, windowOf } from '../../support/windows.js';

const best = (options = {}) => topNByKey({ n: 2, by: self, ...options });
const throwing = (error) => {
  const { key } = throwingOptions(error)[1];
  return [best({ by: key }), best({ by: () => 1, key })];
};

describeLifecycle('topNByKey', { operator: best(), value: self, throwing, emitsAtEnd: true });
describeLifecycle('topNByKey with updates', { operator: best({ emit: 'updates' }), value: self });
describeLifecycle('topNByKey of windows', {
  operator: best({ by: (row) => row.value }),
  value: (index) => windowOf(index, index + 1, 1),
  throwing,
});

function bruteForce(items, { n, order, ties }, amountOf) {
  const sorted = items.toSorted((a, b) => (order === 'asc' ? 1 : -1) * (amountOf(a) - amountOf(b)));
  return sorted.filter((item, at) => at < n || (ties && amountOf(item) === amountOf(sorted[n - 1])));
}

describe('topNByKey', () => {
  const rules = fc.record({
    n: fc.integer({ min: 1, max: 4 }),
    order: fc.constantFrom('asc', 'desc'),
    ties: fc.boolean(),
  });

  it('emits at completion, or when the places change', () =>
    marbles(({ cold, expectObservable }) => {
      const input = cold('-a-b-c-d-e-|', { a: 3, b: 1, c: 5, d: 0, e: 3 });
      const rows = { A: { key: null, value: [3] }, B: { key: null, value: [3, 1] }, C: { key: null, value: [5, 3] } };
      expectObservable(input.pipe(best())).toBe('-----------(C|)', rows);
      expectObservable(input.pipe(best({ emit: 'updates' }))).toBe('-A-B-C-----|', rows);
    }));

  it('ranks a window at once, keeps its firing, and rejects only the rows that have no rank', () => {
    const rows = [
      { key: 'c', value: 2 },
      { key: 'x', value: Number.NaN },
      { key: 'a', value: 2 },
      { key: 'y', value: null },
    ];
    const harness = createHarness(best({ by: (row) => row.value })).push({ ...windowOf(0, 10, 0, 'early'), rows });
    expect(harness.output).toEqual([windowOf(0, 10, [rows[2], rows[0]], 'early')]);
    expect(harness.rejects).toMatchObject([
      { reason: 'invalid', value: rows[1] },
      { reason: 'invalid', value: rows[3] },
    ]);
    expect(harness.stateSize).toBe(0);
  });

  it('ranks bigints exactly, and infinities', () => {
    const values = [2n ** 60n, Infinity, 2n ** 60n + 1n, Infinity];
    expect(
      createHarness(best({ n: 3 }))
        .push(...values)
        .complete().output[0].value,
    ).toEqual([Infinity, Infinity, values[2]]);
  });

  it.each([
    [{ n: 0 }, /topNByKey: n must be a whole number of at least 1/],
    [{ by: 'score' }, /by must be a function/],
    [{ order: 'up' }, /order must be one of/],
    [{ ties: 1 }, /ties must be true or false/],
    [{ maxDelay: 0 }, /maxDelay is not an option/],
  ])('refuses %o', (options, message) => {
    expect(() => best(options)).toThrow(message);
  });

  it('equals a sort of all the values, with or without a crash at each position', () => {
    const amountOf = (event) => event.amount;
    fc.assert(
      fc.property(
        eventsWith(0),
        rules,
        fc.constantFrom('final', 'updates'),
        fc.boolean(),
        (events, options, emit, crashes) => {
          const harness = createHarness(topNByKey({ ...options, emit, key: (event) => event.key, by: amountOf }));
          for (const event of events) (crashes ? harness.crashAndRestore() : harness).push(event);
          const upTo = (count) => rowsFor(events.slice(0, count), (own) => bruteForce(own, options, amountOf));
          const updates = events.flatMap((event, at) => upTo(at + 1).filter((row) => row.value.includes(event)));
          expect(harness.complete().output).toEqual(emit === 'final' ? upTo(events.length) : updates);
        },
      ),
      { seed: 15, numRuns: 150 },
    );
  });

  it("equals a sort of a window's rows, in whatever order they are", () => {
    const row = fc.record({ key: fc.nat(99), value: fc.nat(5) });
    const amountOf = ({ value }) => value;
    fc.assert(
      fc.property(
        fc.uniqueArray(row, { selector: ({ key }) => key, minLength: 1, maxLength: 60, size: 'max' }),
        rules,
        (rows, options) => {
          const harness = createHarness(topNByKey({ ...options, key: ({ key }) => key % 2, by: amountOf }));
          const sorted = rows.toSorted((a, b) => a.key - b.key);
          const groups = [0, 1]
            .map((key) => ({
              key,
              value: bruteForce(
                sorted.filter((own) => own.key % 2 === key),
                options,
                amountOf,
              ),
            }))
            .filter(({ value }) => value.length > 0);
          expect(harness.push({ ...windowOf(0, 10), rows }).output).toEqual([{ ...windowOf(0, 10), rows: groups }]);
        },
      ),
      { seed: 16, numRuns: 150 },
    );
  });
});
