import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { Timers } from '../../src/engine/timers.js';

describe('Timers', () => {
  it('has one timer for each key and time, and compares keys by value', () => {
    const timers = new Timers();
    timers.set(['a', 1], 5);
    timers.set('b', 5);
    timers.set(['a', 1], 5);
    timers.set('b', 2);
    expect(timers.snapshot()).toEqual([
      [2, 'b'],
      [5, ['a', 1]],
      [5, 'b'],
    ]);
  });

  it('takes no memory for a timer that is moved again and again', () => {
    const timers = new Timers([[0, 'first']]);
    for (let time = 1; time <= 10_000; time++) {
      timers.delete('a', time - 1);
      timers.set('a', time);
    }
    expect(timers.size).toBe(2);
    expect(timers.queue.size).toBeLessThan(100);
  });

  it('equals a sorted list under any mix of operations', () => {
    const actions = fc.constantFrom('set', 'set', 'set', 'delete', 'deleteAll', 'shift', 'restore');
    const step = fc.tuple(actions, fc.nat(3), fc.nat(8));
    fc.assert(
      fc.property(fc.array(step, { maxLength: 200, size: 'max' }), (steps) => {
        let timers = new Timers();
        let model = [];
        for (const [action, key, time] of steps) {
          const same = ([t, k]) => k === key && (action === 'deleteAll' || t === time);
          if (action === 'restore') timers = new Timers(timers.snapshot());
          else if (action === 'shift') {
            if (model.length > 0) expect([timers.firstTime, timers.shift()]).toEqual(model.shift());
          } else {
            timers[action](key, time);
            if (action !== 'set') model = model.filter((entry) => !same(entry));
            else if (!model.some(same)) model = [...model, [time, key]].sort((a, b) => a[0] - b[0]);
          }
        }
        expect(timers.snapshot()).toEqual(model);
        expect(timers.size).toBe(model.length);
      }),
      { seed: 2 },
    );
  });
});
