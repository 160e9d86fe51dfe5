import { copyFlat } from '../engine/copy.js';

/**
 * A copy of a state, such that changing one does not change the other. The members of a Set and the keys of a Map stay
 * the same objects, since they go by identity, and so does an instance of any other class, such as a luxon `DateTime`.
 */
export function detach<S>(state: S, copies?: Map<unknown, unknown>): S {
  if (typeof state !== 'object' || state === null) return state;
  if (state instanceof Set) return new Set(state) as S;
  const flat = copyFlat(state);
  if (flat) return flat as S;
  const seen = copies ?? new Map();
  if (seen.has(state)) return seen.get(state);
  if (state instanceof Map) {
    const map = new Map();
    seen.set(state, map);
    for (const [key, item] of state) map.set(key, detach(item, seen));
    return map as S;
  }
  const prototype = Object.getPrototypeOf(state);
  if (!Array.isArray(state) && prototype && Object.getPrototypeOf(prototype)) return state;
  const copy = Array.isArray(state)
    ? state.slice()
    : prototype
      ? { ...state }
      : Object.assign(Object.create(null), state);
  seen.set(state, copy);
  for (const name of Array.isArray(copy) ? copy.keys() : Object.keys(copy)) copy[name] = detach(copy[name], seen);
  return copy;
}
