import { expect, it } from 'vitest';
import { SLICE, sorted } from '../../src/engine/work.js';

it.each([
  [0, (index) => index],
  [1025, (index) => index],
  [30_000, (index) => -index],
  [30_000, (index) => (index * 7919) % 1000],
])('sorts %i items as the built-in sort does, with few comparisons between two pauses (%#)', (length, rankOf) => {
  const items = Array.from({ length }, (_, index) => ({ rank: rankOf(index) }));
  let [comparisons, steps, most] = [0, 0, 0];
  const work = sorted([...items], (a, b) => ++comparisons && a.rank - b.rank);
  let step = work.next();
  for (; !step.done; step = work.next()) {
    steps += step.value;
    most = Math.max(most, comparisons);
    if (steps >= SLICE) steps = comparisons = 0;
  }
  items.sort((a, b) => a.rank - b.rank);
  expect(step.value.length === length && step.value.every((item, at) => item === items[at])).toBe(true);
  expect(most).toBeLessThan(100 * SLICE);
});
