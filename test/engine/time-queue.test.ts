import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { TimeQueue } from '../../src/engine/structures/time-queue.js';

const drain = (queue) => Array.from({ length: queue.size }, () => queue.shift());

function queueOf(entries) {
  const queue = new TimeQueue();
  for (const [time, value] of entries) queue.push(time, value);
  return queue;
}

describe('TimeQueue', () => {
  it('gives values in time order, and equal times in the order of arrival', () => {
    const queue = queueOf([
      [5, 'a'],
      [-1, 'b'],
      [5, 'c'],
      [0.5, 'd'],
      [Infinity, 'e'],
    ]);
    expect(queue.firstTime).toBe(-1);
    expect(drain(queue)).toEqual(['b', 'd', 'a', 'c', 'e']);
    expect(queue.firstTime).toBe(Infinity);
  });

  it('equals a sorted list under any mix of pushes, shifts and restores', () => {
    const step = fc.oneof(
      { weight: 40, arbitrary: fc.integer({ min: 0, max: 25 }) },
      { weight: 12, arbitrary: fc.constant('shift') },
      { weight: 1, arbitrary: fc.constant('restore') },
    );
    fc.assert(
      fc.property(fc.array(step, { maxLength: 600, size: 'max' }), (steps) => {
        let queue = new TimeQueue();
        const model = [];
        steps.forEach((action, index) => {
          if (action === 'restore') queue = queueOf(queue);
          else if (action !== 'shift') {
            const time = action + (index >> 4);
            queue.push(time, index);
            model.splice(model.findLastIndex(([other]) => other <= time) + 1, 0, [time, index]);
          } else if (model.length > 0) {
            const [time, value] = model.shift();
            expect([queue.firstTime, queue.peek(), queue.shift()]).toEqual([time, value, value]);
          }
        });
        expect([...queue]).toEqual(model);
        expect(drain(queue)).toEqual(model.map(([, value]) => value));
      }),
      { seed: 1, numRuns: 100 },
    );
  });

  it.each([
    ['ascending', (index) => index],
    ['descending', (index) => -index],
    ['scattered', (index) => (index * 7919) % 1000],
  ])('sorts a large %s input, and gives its memory back', (_, timeOf) => {
    const queue = new TimeQueue();
    const indexes = Array.from({ length: 50_000 }, (_, index) => index);
    for (const index of indexes) queue.push(timeOf(index), index);
    expect(drain(queue).join()).toBe(indexes.sort((a, b) => timeOf(a) - timeOf(b)).join());
    expect(queue.values.length).toBeLessThanOrEqual(4096);
    expect(queue.values.every((value) => value === undefined)).toBe(true);
  });
});
