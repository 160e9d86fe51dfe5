import { identity, map, merge, NEVER, pipe } from 'rxjs';
import {
  agg,
  dedupWithin,
  exchangeStats,
  nexmarkQ3,
  nexmarkQ4,
  nexmarkQ5,
  nexmarkQ6,
  nexmarkQ7,
  nexmarkQ8,
  orderByTime,
  pipeline,
  popularApps,
  sessionWindow,
  topNByKey,
  topPagesByGender,
  tumblingWindow,
} from 'rxjs-event-time';
import { repartition } from 'rxjs-event-time/kafka';
import { describe, expect, it } from 'vitest';
import { stepsWithPartialResults } from '../../../src/kafka/scale-out/partial-results.js';
import { taskByRun } from '../../../src/kafka/scale-out/task-scope.js';
import { ambient } from '../../../src/runtime/contracts/ambient.js';
import { memoryStore } from '../../support/memory-store.js';

/** Wires a pipe as a task would, and stops before anything opens. */
function partialIn(operator) {
  let context;
  const build = () => {
    context = ambient.frame.context;
    taskByRun.set(context, { nameShuffle: () => 'shuffle' });
    return NEVER.pipe(operator);
  };
  const subscription = pipeline(build, { checkpoint: { store: memoryStore() } }).subscribe();
  const names = new Set(stepsWithPartialResults(context.inOrder()));
  subscription.unsubscribe();
  return [...names];
}

const [time, key] = [(value) => value, (value) => value];
const counts = (options = {}) => tumblingWindow({ time, size: 10, aggregate: agg.count(), ...options });

describe.each([
  ['nexmarkQ4', nexmarkQ4()],
  ['nexmarkQ5', nexmarkQ5()],
  ['nexmarkQ6', nexmarkQ6()],
  ['nexmarkQ7', nexmarkQ7()],
  ['topPagesByGender', topPagesByGender(NEVER)],
  ['popularApps', popularApps({ threshold: 1 })],
  ['exchangeStats', exchangeStats()],
  ['tumblingWindow', counts()],
  ['sessionWindow', sessionWindow({ time, gap: 10 })],
  ['topNByKey', topNByKey({ n: 1, by: time })],
])('%s gives a partial result', (name, step) => {
  it('by itself, or where the shuffle is on another branch', () => {
    expect(partialIn(step)).toEqual([name]);
    expect(partialIn((source) => merge(source.pipe(step), NEVER.pipe(repartition({ key }))))).toEqual([name]);
  });

  it('but not with a shuffle before or after it', () => {
    expect(partialIn(pipe(repartition({ key }), map(identity), orderByTime({ time }), step))).toEqual([]);
    expect(partialIn(pipe(step, map(identity), orderByTime({ time }), repartition({ key })))).toEqual([]);
  });
});

it('a step that one key serves gives no partial result', () => {
  const keyed = [counts({ key }), topNByKey({ n: 1, by: time, key }), dedupWithin(10), nexmarkQ3(), nexmarkQ8()];
  expect([...keyed, nexmarkQ7({ perAuction: true })].flatMap(partialIn)).toEqual([]);
});
