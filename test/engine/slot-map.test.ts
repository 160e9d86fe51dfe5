import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { SlotMap } from '../../src/engine/slot-map.js';

describe('SlotMap', () => {
  it('has one slot for each key by value, and leaves nothing behind the last', () => {
    const part = fc.constantFrom(1, '1', true, null);
    const steps = fc.array(fc.tuple(fc.oneof(part, fc.array(part, { maxLength: 3 })), fc.boolean()), {
      size: 'medium',
    });
    fc.assert(
      fc.property(steps, (script) => {
        const slots = new SlotMap((key) => ({ key }));
        const model = new Map();
        for (const [key, remove] of script) {
          const slot = slots.obtain(structuredClone(key));
          expect(slot.key).toEqual(key);
          expect(model.get(JSON.stringify(key)) ?? slot).toBe(slot);
          model.set(JSON.stringify(key), slot);
          if (remove && model.delete(JSON.stringify(key))) slots.delete(slot);
        }
        const visited = [];
        slots.forEach(({ key }) => void visited.push(JSON.stringify(key)));
        expect(visited.sort()).toEqual([...model.keys()].sort());
        for (const slot of model.values()) slots.delete(slot);
        expect(slots.roots.filter((root) => root.size > 0)).toEqual([]);
      }),
      { seed: 5 },
    );
  });
});
