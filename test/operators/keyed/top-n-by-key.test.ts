import fc from 'fast-check';
import { map, of } from 'rxjs';
import { agg, aggregateByKey, topNByKey, tumblingWindow, windowRows } from 'rxjs-event-time';
import { createHarness } from 'rxjs-event-time/testing';
import { describe, expect, it } from 'vitest';
import { describeLifecycle } from '../../support/lifecycle.js';
import { heardWarnings, range, watch } from '../../support/probes.js';
import { counted, eventsWith, marbles, rowsFor, self, throwingOptions, windowOf } from '../../support/windows.js';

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

describeLifecycle('topNByKey with identity', {
  operator: best({ identity: (n) => n % 5, deleted: (n) => n % 7 === 6, emit: 'updates' }),
  value: self,
  throwing(error) {
    const { key } = throwingOptions(error)[1];
    return [best({ identity: key }), best({ identity: self, deleted: key })];
  },
});

function bruteForce(items, { n, order, ties }, amountOf) {
  const sorted = items.toSorted((a, b) => (order === 'asc' ? 1 : -1) * (amountOf(a) - amountOf(b)));
  return sorted.filter((item, at) => at < n || (ties && amountOf(item) === amountOf(sorted[n - 1])));
}

const rules = fc.record({
  n: fc.integer({ min: 1, max: 4 }),
  order: fc.constantFrom('asc', 'desc'),
  ties: fc.boolean(),
});

describe('topNByKey', () => {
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
    [{ identity: 'id' }, /identity must be a function/],
    [{ deleted: self }, /identity must be a function, but is undefined/],
    [{ identity: self, deleted: true }, /deleted must be a function/],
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

describe('topNByKey with identity', () => {
  const byName = { by: ({ score }) => score, identity: ({ name }) => name, deleted: ({ gone }) => gone };

  it('replaces an item whether it rose or fell, and removes it', () =>
    marbles(({ cold, expectObservable }) => {
      const input = cold('-a-b-c-d-e-f-|', {
        a: { name: 'x', score: 5 },
        b: { name: 'y', score: 3 },
        c: { name: 'x', score: 2 },
        d: { name: 'x', score: 1 },
        e: { name: 'y', gone: true },
        f: { name: 'x', gone: true },
      });
      const leader = map(({ value }) => value[0]?.name ?? '0');
      expectObservable(input.pipe(best({ ...byName, n: 1, emit: 'updates' }), leader)).toBe('-x---y---x-0-|');
      expectObservable(input.pipe(best(byName))).toBe('-------------|');
    }));

  it('leaves the earlier item in place when a later one is rejected', () => {
    const item = { name: 'x', score: 1 };
    const harness = createHarness(best({ ...byName, key: ({ group }) => group }));
    harness.push(item, { name: 'x', score: null }, { name: 'x', score: 2, group: {} }, { name: {}, score: 3 });
    expect([harness.rejects.length, harness.complete().output]).toEqual([3, [{ key: null, value: [item] }]]);
  });

  it('keeps nothing of an identity that was deleted', () => {
    const harness = createHarness(best({ ...byName, key: ({ name }) => name % 3, emit: 'updates' }));
    expect(harness.push(...range(60).map((at) => ({ name: at % 20, score: at }))).stateSize).toBe(20);
    expect(harness.push(...range(21).map((name) => ({ name, gone: true }))).stateSize).toBe(0);
  });

  it.each([
    ['few identities, with or without a crash at each position', 25, 70, 1, 80],
    ['identities that fill many pages', 200, 600, 50, 8],
  ])('equals a sort of the latest item of each identity: %s', (_, names, maxLength, crashEvery, numRuns) => {
    const oneIn = (count) => fc.nat(count - 1).map((drawn) => drawn === 0);
    const item = fc.record({ name: fc.nat(names), score: fc.nat(names / 5), away: oneIn(5), gone: oneIn(6) });
    const cases = [
      fc.array(item, { minLength: names > 100 ? 400 : 0, maxLength, size: 'max' }),
      rules,
      fc.constantFrom('final', 'updates'),
      oneIn(3),
    ];
    fc.assert(
      fc.property(...cases, (drawn, options, emit, crashes) => {
        // At the end the best are deleted one by one, which brings all the others up.
        const leaving = drawn.toSorted((a, b) => b.score - a.score).map((each) => ({ ...each, gone: true }));
        const items = [...drawn, ...(emit === 'updates' ? leaving : [])].map((each, id) => ({
          ...each,
          id,
          name: each.name % 2 ? each.name : [each.name],
        }));
        const harness = createHarness(topNByKey({ ...options, ...byName, emit, key: ({ away }) => [away] }));
        const present = new Map();
        const rowOf = (away) => {
          const own = [...present.values()].filter((each) => each.away === away);
          return { key: [away], value: bruteForce(own, options, byName.by) };
        };
        const updates = items.flatMap((each) => {
          (crashes && each.id % crashEvery === 0 ? harness.crashAndRestore() : harness).push(each);
          const groups = [...new Set([present.get(`${each.name}`)?.away ?? each.away, each.away])];
          const before = groups.map((away) => JSON.stringify(rowOf(away)));
          present.delete(`${each.name}`);
          if (!each.gone) present.set(`${each.name}`, each);
          return groups.map(rowOf).filter((row, at) => JSON.stringify(row) !== before[at]);
        });
        const final = [false, true].map(rowOf).filter(({ value }) => value.length > 0);
        expect(harness.complete().output).toEqual(emit === 'final' ? final : updates);
      }),
      { seed: 18, numRuns },
    );
  });
});

describe('topNByKey after a step that repeats its keys', () => {
  const totals = (emit) => aggregateByKey({ key: (n) => n % 2, aggregate: agg.count(), emit });
  const windows = tumblingWindow({ ...counted, size: 10, maxDelay: 0, allowedLateness: 10 });
  const ranked = (options = {}) => best({ by: (row) => row.value, ...options });
  const reshaped = map(({ key, value }) => ({ name: key, value }));

  it.each([
    ['updates', [totals('updates'), ranked()], 1],
    ['updates that a map has reshaped', [totals('updates'), reshaped, ranked()], 1],
    ['the rows of late firings', [windows, windowRows(), ranked()], 1],
    ['updates, with identity', [totals('updates'), ranked({ identity: (row) => row.key })], 0],
    ['final totals', [totals('final'), ranked()], 0],
    [
      'the last of the updates',
      [totals('updates'), aggregateByKey({ key: (row) => row.key, aggregate: agg.last((row) => row.value) }), ranked()],
      0,
    ],
    ['whole windows', [windows, ranked()], 0],
  ])('warns only where it may rank one twice: %s', (_, steps, count) => {
    const heard = heardWarnings();
    expect(watch(of(1, 12, 3, 5).pipe(...steps)).completed).toBe(true);
    expect(heard.codes()).toEqual(Array(count).fill('updates-ranked'));
  });
});
