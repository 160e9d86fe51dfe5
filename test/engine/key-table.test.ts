import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { KeyMap } from '../../src/engine/key-map.js';
import { KeyTable } from '../../src/engine/key-table.js';

describe('KeyTable', () => {
  it('answers as a KeyMap does, for keys that share their low bits too', () => {
    const key = fc.constantFrom(0, -0, 1, 1.5, -1, 2, 3, 4, 16, 65_536, 2 ** 40, Number.NaN, '1', 1n, null, [1]);
    const step = fc.tuple(fc.constantFrom('put', 'put', 'get', 'get', 'delete'), key);
    fc.assert(
      fc.property(fc.array(step, { maxLength: 200, size: 'max' }), (steps) => {
        const [table, map] = [new KeyTable(), new KeyMap()];
        for (const [action, key] of steps) {
          if (action === 'get') expect(table.get(key)).toBe(map.get(key));
          else if (action === 'delete') for (const store of [table, map]) store.delete(key);
          else {
            map.set(key, { key });
            table.put(map.get(key));
          }
        }
        expect(table.toArray()).toEqual(Array.from(map, ([, entry]) => entry));
        table.clear();
        for (const [, key] of steps) expect(table.get(key)).toBeUndefined();
      }),
      { seed: 18, numRuns: 50 },
    );
  });
});
