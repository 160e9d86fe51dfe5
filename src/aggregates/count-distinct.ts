import { type Key, type KeyPart, normalizeKey } from '../engine/key.js';
import { checkFunction } from '../engine/options.js';
import { Aggregate, type Aggregator } from './aggregator.js';

/** One primitive for each different key. A tuple becomes text behind a NUL, which a string has doubled. */
export function identityOf(key: Key): KeyPart {
  if (typeof key === 'string') return key.charCodeAt(0) === 0 ? `\0${key}` : key;
  const normal = normalizeKey(key);
  if (typeof normal !== 'object' || normal === null) return normal;
  let text = '\0[';
  for (const part of normal) {
    text += typeof part === 'string' ? `${part.length}"${part}` : `${part}${typeof part === 'bigint' ? 'n' : ''},`;
  }
  return text;
}

/** The exact number of different keys that `select` gives, compared by value. It keeps each of them. */
export function countDistinct<T>(select: (value: T) => Key): Aggregator<T, number> {
  checkFunction('agg.countDistinct', 'select', select);
  return new Aggregate<T, number, Set<KeyPart>, KeyPart>({
    description: 'countDistinct',
    bounded: false,
    create: () => new Set(),
    read: (value) => identityOf(select(value)),
    fold: (seen, identity) => seen.add(identity),
    merge(seen, others) {
      for (const identity of others) seen.add(identity);
      return seen;
    },
    result: (seen) => seen.size,
  });
}
