import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { TimeIndex } from '../../src/engine/structures/time-index.js';

function scan(index, time, low, high, limit = Infinity) {
  const found = [];
  index.scan({ time }, low, high, (entry) => found.push(entry) < limit);
  return found;
}

describe('TimeIndex', () => {
  it('equals a sorted list under any mix of insertions and removals', () => {
    const steps = fc.array(fc.option(fc.nat(60), { freq: 5 }), { maxLength: 900, size: 'max' });
    fc.assert(
      fc.property(steps, fc.nat(60), fc.nat(20), (times, origin, width) => {
        const model = [{ time: 30, id: -1 }];
        const index = new TimeIndex(model[0]);
        times.forEach((time, id) => {
          if (time !== null) {
            index.insert({ time, id });
            model.splice(model.findLastIndex((entry) => entry.time <= time) + 1, 0, { time, id });
          } else if (model.shift()) index.shift();
        });
        expect(index.isEmpty).toBe(model.length === 0);
        expect(scan(index, 0, 0, 60)).toEqual(model);
        expect(scan(index, origin, -width, 3)).toEqual(
          model.filter(({ time }) => time >= origin - width && time <= origin + 3),
        );
      }),
      { seed: 4, numRuns: 50 },
    );
  });

  it('reads few entries to find a range, and stops when told', () => {
    let reads = 0;
    const entry = (time) => ({
      get time() {
        reads++;
        return time;
      },
    });
    const index = new TimeIndex(entry(-1));
    for (let count = 0; count < 20_000; count++) index.insert(entry((count * 7919) % 20_000));
    reads = 0;
    const found = scan(index, 12_345, -1, 100, 2);
    expect(reads).toBeLessThan(25);
    expect(found.map(({ time }) => time)).toEqual([12_344, 12_345]);
  });
});
