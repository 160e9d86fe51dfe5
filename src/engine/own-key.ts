import type { Key } from './key.js';

/** A key that is safe to keep: a tuple is copied, since the user's function may reuse or change its array. */
export function ownKey<K extends Key>(key: K): K {
  return typeof key === 'object' && key !== null ? (key.slice() as Key as K) : key;
}
