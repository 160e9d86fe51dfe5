import type { Work } from '../work.js';
import type { Queue, State } from './state.js';

/** How many dead values a queue may hold however few are live. */
const TOLERATED = 256;

/**
 * Nothing is taken out of the middle of a queue: a value that no longer counts is found out when it comes first. This
 * says when such values outnumber the live ones, so that a `sweep` is worth its time.
 */
export const needsSweep = (queue: Queue<unknown>, live: number): boolean => queue.size > 2 * live + TOLERATED;

/** Keeps only the live values, in their order. */
export function* sweep<V>(state: State, queue: Queue<V>, isLive: (time: number, value: V) => boolean): Work {
  const kept = state.queue<V>('sweeping');
  while (queue.size > 0) {
    const time = queue.firstTime;
    const value = queue.shift();
    if (isLive(time, value)) kept.push(time, value);
    yield;
  }
  while (kept.size > 0) {
    queue.push(kept.firstTime, kept.shift());
    yield;
  }
}
