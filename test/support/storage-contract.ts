import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { compareKeys } from '../../src/engine/key.js';
import type { Storage } from '../../src/engine/state/part.js';
import { put } from '../../src/engine/state/state.js';

const KEYS = [
  ...[0, -0, 1, 1n, 1.5, -1, 16, 65_536, 2 ** 40, 2 ** 60, 2n ** 60n + 1n, Number.NaN, -Infinity, null, true, false],
  ...['', '1', '#', '!', 'a\tb\n', '\0', '\ud800', '\uffff', '😀', `${'x'.repeat(3000)}b`, `${'x'.repeat(3000)}a`],
  ...[[], [1], [1n], [1, null], ['a', 'b'], ['a'], ['a\0', 'b'], [1, 2, 3]],
];
const VALUES = [1, 'text', null, undefined, { list: [1, 2] }, new Set([1n]), -0];

const run = (work) => [...work];
const steps = (...step) => fc.array(fc.tuple(...step), { maxLength: 150, size: 'max' });
/** `abandon` begins to save and gives up. `restart` goes on from what was saved, with a new table or queue. */
const SAVES = ['changes', 'changes', 'whole', 'abandon', 'restart'];

function saver(create) {
  const saved = { part: create(), lines: [] as string[] };
  const save = (action) => {
    if (action === 'abandon') {
      const [_first] = saved.part.lines(false);
      return;
    }
    const whole = action === 'whole';
    saved.lines = [...(whole ? [] : saved.lines), ...saved.part.lines(whole)];
    run(saved.part.settle());
    expect([...saved.part.lines(false)]).toEqual([]);
    if (action !== 'restart') return;
    saved.part.dispose?.();
    saved.part = create();
    for (const line of saved.lines) {
      saved.part.load(line);
      saved.part.trim?.();
    }
    expect([...saved.part.lines(false)]).toEqual([]);
  };
  return { saved, save };
}

/** What the tables and queues of any storage do. */
export function describeStorage(name: string, storage: () => Storage, numRuns = 100) {
  describe(name, () => {
    it('has tables that equal a list, through any saves and restarts, and drain in the order of keys', () => {
      const actions = fc.constantFrom(...SAVES, ...Array(5).fill(['put', 'put', 'get', 'delete']).flat());
      const holds = (script) => {
        const { saved, save } = saver(() => storage().table());
        const model = [];
        for (const [action, key, value] of script) {
          const table = saved.part;
          const at = model.findIndex((entry) => compareKeys(entry.key, key) === 0);
          if (SAVES.includes(action)) save(action);
          else if (action === 'put') {
            put(table, key, value);
            if (at >= 0) model[at].value = value;
            else model.push({ key: key === 0 ? 0 : key, value });
          } else {
            const entry = table.get(key);
            expect(entry && { key: entry.key, value: entry.value }).toEqual(model[at]);
            if (action === 'delete' && entry) table.delete(entry);
            if (action === 'delete' && entry) model.splice(at, 1);
          }
          saved.part.trim?.();
          expect(saved.part.size).toBe(model.length);
        }
        const drained = [];
        for (const _ of saved.part.drain(({ key, value }) => drained.push({ key, value }))) saved.part.trim?.();
        expect(drained).toEqual(model.sort((a, b) => compareKeys(a.key, b.key)));
        expect(saved.part.size).toBe(0);
        saved.part.dispose?.();
      };
      fc.assert(fc.property(steps(actions, fc.constantFrom(...KEYS), fc.constantFrom(...VALUES)), holds), {
        seed: 3,
        numRuns,
      });
    });

    it('has queues that equal a sorted list, through any saves and restarts', () => {
      const actions = fc.constantFrom(...SAVES, ...Array(8).fill(['push', 'push', 'shift']).flat());
      const times = fc.oneof(fc.integer({ min: -3, max: 8 }), fc.constantFrom(-Infinity, 0.5, Infinity));
      const holds = (script) => {
        const { saved, save } = saver(() => storage().queue());
        const model = [];
        const shift = () => {
          const [time, value] = model.shift();
          expect([saved.part.firstTime, saved.part.peek(), saved.part.shift()]).toEqual([time, value, value]);
        };
        script.forEach(([action, time, value], index) => {
          if (SAVES.includes(action)) save(action);
          else if (action === 'push') {
            saved.part.push(time, [index, value]);
            model.splice(model.findLastIndex(([other]) => other <= time) + 1, 0, [time, [index, value]]);
          } else if (model.length > 0) shift();
          saved.part.trim?.();
          expect(saved.part.size).toBe(model.length);
        });
        while (model.length > 0) shift();
        expect(saved.part.firstTime).toBe(Infinity);
        saved.part.dispose?.();
      };
      fc.assert(fc.property(steps(actions, times, fc.constantFrom(...VALUES)), holds), { seed: 4, numRuns });
    });

    it('saves only what has changed, and nothing of what came and went', () => {
      const [table, queue] = [storage().table(), storage().queue()];
      const trim = () => [table.trim?.(), queue.trim?.()];
      for (let key = 0; key < 100; key++, trim()) [table.add(key, 'old'), queue.push(key, 'old')];
      run([...table.settle(), ...queue.settle()]);
      for (let key = 100; key < 200; key++, trim()) [table.add(key, 'brief'), queue.push(-key, 'brief')];
      for (let key = 100; key < 200; key++, trim()) [table.delete(table.get(key)), queue.shift()];
      table.edit(5).value = 'new';
      table.delete(table.get(6));
      queue.push(7, queue.shift());
      for (let key = 10; key < 100; key++, trim()) table.get(key);
      expect([...table.lines(false)].sort()).toEqual(['5\t"new"', '6']);
      expect([...queue.lines(false)]).toEqual(['1', '7\t"old"']);
    });
  });
}
