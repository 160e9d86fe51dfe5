import { expect, it } from 'vitest';
import { Fifo } from '../../src/engine/structures/fifo.js';

it('keeps its order while it grows and shrinks', () => {
  const fifo = new Fifo<number>();
  const model: number[] = [];
  for (let step = 0; step < 12_000; step++) {
    if (step % 3 < (step < 6000 ? 2 : 1)) {
      fifo.push(step);
      model.push(step);
    } else expect(fifo.shift()).toBe(model.shift());
    if (step % 1000 === 0) expect(Array.from({ length: fifo.size }, (_, at) => fifo.at(at))).toEqual(model);
  }
});
