import { show } from './options.js';
import { RecordError } from './reject.js';

/** One part of a key. `undefined` counts as `null`. */
export type KeyPart = string | number | bigint | boolean | null | undefined;

/** What events are grouped by: one part or a tuple of them, compared by value. */
export type Key = KeyPart | readonly KeyPart[];

function checkPart(part: unknown, key: unknown): void {
  if (typeof part === 'object' || typeof part === 'function' || typeof part === 'symbol') {
    throw new RecordError(
      'invalid',
      `a key must be a string, number, bigint, boolean, null or a tuple of those, but is ${show(key)}`,
    );
  }
}

/** Checks what a user's `key` function gave, and turns `undefined` into `null`. Copies a tuple only to change it. */
export function normalizeKey<K extends Key>(key: K): K {
  if (typeof key === 'string' || typeof key === 'number') return key;
  if (key === undefined || key === null) return null as K;
  if (!Array.isArray(key)) {
    checkPart(key, key);
    return key;
  }
  let hasUndefined = false;
  for (let index = 0; index < key.length; index++) {
    const part = key[index];
    if (part === undefined) hasUndefined = true;
    else if (part !== null) checkPart(part, key);
  }
  return hasUndefined ? (Array.from(key, (part) => part ?? null) as Key as K) : key;
}

/** What a key or a part of one is looked up by: `7n` is `7`, since readers give whole numbers as either. */
export function plainKey<K extends Key>(key: K): K {
  return typeof key === 'bigint' && Number.isSafeInteger(Number(key)) ? (Number(key) as K) : key;
}

/** Whether a normalized key is null or has a null part. In a join such a key matches nothing, as in SQL. */
export function hasNull(key: Key): boolean {
  return key === null || (Array.isArray(key) && key.includes(null));
}

function rank(key: Key): number {
  if (key === null || key === undefined) return 0;
  if (typeof key === 'boolean') return 1;
  if (typeof key === 'number') return Number.isNaN(key) ? 3 : 2;
  if (typeof key === 'bigint') return 2;
  return typeof key === 'string' ? 4 : 5;
}

/** A total order: null, booleans, numbers and bigints, NaN, strings by code unit, then tuples part by part. */
export function compareKeys(a: Key, b: Key): number {
  if (plainKey(a) === plainKey(b)) return 0;
  const byRank = rank(a) - rank(b);
  if (byRank !== 0) return byRank;
  if (Array.isArray(a) && Array.isArray(b)) {
    for (let index = 0; index < a.length && index < b.length; index++) {
      const order = compareKeys(a[index], b[index]);
      if (order !== 0) return order;
    }
    return a.length - b.length;
  }
  if (a! < b!) return -1;
  if (a! > b!) return 1;
  return Number(typeof a === 'bigint') - Number(typeof b === 'bigint');
}
