import { compareKeys, type Key } from './key.js';
import { inStrides, sorted, type Work } from './work.js';

/** A key with its result. */
export interface Row<K, V> {
  readonly key: K;
  readonly value: V;
}

/** Why a window was emitted: it is still open, it has just closed, or an event came after it had closed. */
export type Firing = 'early' | 'onTime' | 'late';

/** All that the window `[start, end)` holds, with one row for each key, in ascending order of key. */
export interface WindowResult<K, V> {
  readonly start: number;
  readonly end: number;
  readonly firing: Firing;
  readonly rows: Row<K, V>[];
}

export function isWindowResult(value: unknown): value is WindowResult<Key, unknown> {
  const window = value as Partial<WindowResult<Key, unknown>> | null | undefined;
  return Array.isArray(window?.rows) && typeof window.firing === 'string' && typeof window.start === 'number';
}

/** The order of `compareKeys`, with a short cut for the usual keys. */
export function byKey({ key: a }: { key: Key }, { key: b }: { key: Key }): number {
  if (typeof a === 'string' && typeof b === 'string') return a < b ? -1 : a === b ? 0 : 1;
  if (typeof a === 'number' && typeof b === 'number') {
    if (a < b) return -1;
    if (a > b) return 1;
  }
  return compareKeys(a, b);
}

/** A normalized key that is fit to keep and to emit: a tuple is copied, since whoever has it may change it, and -0 is 0. */
export function keptKey<K extends Key>(key: K): K {
  if (!Array.isArray(key)) return key === 0 ? (0 as K) : key;
  const copy = key.slice();
  for (let at = 0; at < copy.length; at++) if (copy[at] === 0) copy[at] = 0;
  return copy as Key as K;
}

/** A row for each state, by key. */
export function* rowsOf<K extends Key, R>(
  states: readonly { key: K; state: unknown }[],
  result: (state: unknown) => R,
): Work<Row<K, R>[]> {
  const rows: Row<K, R>[] = [];
  yield* inStrides(states, ({ key, state }) => rows.push({ key: keptKey(key), value: result(state) }));
  return yield* sorted(rows, byKey);
}
