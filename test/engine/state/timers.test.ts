import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { memoryState } from '../../../src/engine/state/memory-state.js';
import { Timers } from '../../../src/engine/state/timers.js';

function shift(timers) {
  for (;;) {
    const timer = [timers.firstTime, timers.shift()];
    if (timer[1] !== undefined) return timer;
  }
}

describe('Timers', () => {
  it('takes no memory for a timer that is moved again and again', () => {
    const timers = new Timers(memoryState);
    for (let time = 1; time <= 10_000; time++) {
      timers.delete('a', time - 1);
      timers.set('a', time);
      if (timers.needsSweep) [...timers.sweep()];
    }
    expect(timers.size).toBe(1);
    expect(timers.alarms.size).toBeLessThan(300);
  });

  it('equals a sorted list with one timer for each key and time, under any mix of operations', () => {
    const actions = fc.constantFrom('set', 'set', 'set', 'delete', 'deleteAll', 'shift', 'sweep');
    fc.assert(
      fc.property(fc.array(fc.tuple(actions, fc.nat(3), fc.nat(8)), { maxLength: 200, size: 'max' }), (steps) => {
        const timers = new Timers(memoryState);
        let model = [];
        for (const [action, key, time] of steps) {
          const same = ([t, [k]]) => k === key && (action === 'deleteAll' || t === time);
          if (action === 'sweep') [...timers.sweep()];
          else if (action === 'shift') {
            if (model.length > 0) expect(shift(timers)).toEqual(model.shift());
          } else {
            timers[action]([key], time);
            if (action !== 'set') model = model.filter((entry) => !same(entry));
            else if (!model.some(same)) model = [...model, [time, [key]]].sort((a, b) => a[0] - b[0]);
          }
        }
        expect(Array.from({ length: timers.size }, () => shift(timers))).toEqual(model);
      }),
      { seed: 2 },
    );
  });
});
