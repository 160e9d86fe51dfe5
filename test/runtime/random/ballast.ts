import { setTimeout } from 'node:timers/promises';
import { map } from 'rxjs';
import { aggregateByKey, createSource } from 'rxjs-event-time';

const KEYS = 6;
const padded = (count: number) => ({ count, padding: 'x'.repeat(200_000) });
const aggregate = {
  create: () => padded(0),
  add: (state) => padded(state.count + 1),
  merge: (a, b) => padded(a.count + b.count),
  result: (state) => state.count,
};

function open() {
  let next = 0;
  const pull = () => setTimeout(1).then(() => ({ values: [next++], done: next === 4 * KEYS }));
  return { pull, position: () => next, seek: (to) => (next = to) };
}

/** Keeps 1.2 MB, and changes a sixth of it with each value. */
export const ballast = () =>
  createSource({ id: 'ballast in', open }).pipe(
    aggregateByKey({ id: 'ballast', key: (number) => number % KEYS, aggregate }),
    map(({ key, value }) => `ballast ${key}: ${value}`),
  );

export const BALLAST_RESULTS = Array.from({ length: KEYS }, (_, key) => `ballast ${key}: 4`);
