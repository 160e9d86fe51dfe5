import type { Key } from '../../engine/key.js';
import type { Host } from '../../engine/logic/logic.js';
import { put } from '../../engine/state/state.js';
import { Timers, type TimersSnapshot } from '../../engine/state/timers.js';
import { warn } from '../../engine/warning.js';

interface Timed {
  readonly time: number;
  readonly key: Key;
  readonly value: unknown;
}

export function readOrder({ waiting }: { waiting: Timed[] }, { state }: Host<never>): undefined {
  for (const { time, value } of waiting) state.queue('waiting').push(time, value);
}

export function readDedup({ waiting, last }: { waiting: Timed[]; last: Timed[] }, { state }: Host<never>): undefined {
  for (const { time, key, value } of waiting) state.queue('waiting').push(time, { key, value });
  const spans = state.table<number>('spans');
  for (const { time, key } of last) {
    const twin = spans.edit(key);
    if (twin) twin.value = Math.max(twin.value, time);
    else state.queue('expiries').push(time, spans.add(key, time).key);
  }
}

export function readProcess(
  saved: { waiting: Timed[]; states: { key: Key; state: unknown }[]; timers: Timed[] },
  { state, name }: Host<never>,
): TimersSnapshot {
  for (const { time, key, value } of saved.waiting) state.queue('waiting').push(time, { key, value, location: null });
  const states = state.table('states');
  for (const entry of saved.states) put(states, entry.key, entry.state);
  if (states.size < saved.states.length) {
    warn('mixed-keys', `${name} had saved states for keys such as 7 and 7n, which are one key. It keeps the newer.`);
  }
  const timers = new Timers(state);
  for (const { time, key } of saved.timers) timers.set(key, time);
  return timers.snapshot();
}
