import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { compareKeys, normalizeKey } from '../../src/engine/key.js';
import { KeyMap } from '../../src/engine/key-map.js';

const part = fc.constantFrom(0, 1, 1n, '1', '', '1,1', 'null', true, false, null, Number.NaN);
const key = fc.oneof(part, fc.array(part, { maxLength: 3 }));
const identity = (value: unknown): string =>
  Array.isArray(value)
    ? JSON.stringify(value.map(identity))
    : `${typeof value === 'bigint' ? 'number' : typeof value}:${value}`;

describe('keys', () => {
  it('count undefined as null', () => {
    expect([normalizeKey(undefined), normalizeKey(['a', undefined])]).toEqual([null, ['a', null]]);
  });

  it.each([[{}], [new Date(0)], [[['nested']]]])('cannot be %j', (value) => {
    expect(() => normalizeKey(value as never)).toThrow(/a key must be/);
  });

  it('have a total order in which only equal keys tie', () => {
    fc.assert(
      fc.property(key, key, key, (a, b, c) => {
        expect(compareKeys(a, b) === 0).toBe(identity(a) === identity(b));
        expect(Math.sign(compareKeys(a, b)) + Math.sign(compareKeys(b, a))).toBe(0);
        if (compareKeys(a, b) < 0 && compareKeys(b, c) < 0) expect(compareKeys(a, c)).toBeLessThan(0);
      }),
      { seed: 1, numRuns: 2000 },
    );
  });

  it('never collide in a KeyMap', () => {
    fc.assert(
      fc.property(fc.array(fc.tuple(key, fc.option(fc.nat())), { size: 'large' }), (steps) => {
        const map = new KeyMap();
        const model = new Map();
        for (const [key, value] of steps) {
          expect(map.get(key)).toBe(model.get(identity(key)));
          if (value === null) expect(map.delete(key)).toBe(model.delete(identity(key)));
          else {
            map.set(key, value);
            model.set(identity(key), value);
          }
        }
        expect(new Map([...map].map(([key, value]) => [identity(key), value]))).toEqual(model);
        expect(map.size).toBe(model.size);
      }),
      { seed: 1 },
    );
  });
});
