import { type Key, type KeyPart, normalizeKey, plainKey } from '../engine/key.js';
import { checkFunction } from '../engine/options.js';
import { warn } from '../engine/warning.js';
import { Aggregate, type Aggregator } from './aggregator.js';

/** One primitive for each different key. A tuple becomes text behind a NUL, which a string has doubled. */
function identityOf(key: Key): KeyPart {
  if (typeof key === 'string') return key.charCodeAt(0) === 0 ? `\0${key}` : key;
  const normal = normalizeKey(key);
  if (typeof normal !== 'object' || normal === null) return normal;
  let text = '\0[';
  for (const part of normal) {
    text += typeof part === 'string' ? `${part.length}"${part}` : `${part}${typeof part === 'bigint' ? 'n' : ''},`;
  }
  return text;
}

/**
 * Gives the identity of each key. The text of a tuple and the hash of an estimate are stored formats that tell 7 from
 * 7n, so where one place of such a key has both types it warns.
 */
export function identities(name: string, hashed: boolean): (key: Key) => KeyPart {
  const types: number[] = [];
  const note = (part: KeyPart, at: number): void => {
    const before = types[at] ?? 0;
    types[at] = before | (typeof part === 'number' ? 1 : typeof plainKey(part) === 'number' ? 2 : 0);
    if (types[at] !== 3 || before === 3) return;
    warn('mixed-keys', `${name} got both numbers and bigints, and counts 7 and 7n apart. Convert them with BigInt().`);
  };
  return (key) => {
    if (Array.isArray(key)) key.forEach(note);
    else if (hashed) note(key as KeyPart, 0);
    return identityOf(key);
  };
}

function addOnce(seen: Set<KeyPart>, identity: KeyPart): Set<KeyPart> {
  if (seen.has(identity)) return seen;
  const twin = Number.isSafeInteger(identity) ? BigInt(identity as number) : plainKey(identity);
  return twin !== identity && seen.has(twin) ? seen : seen.add(identity);
}

/** The exact number of different keys that `select` gives, compared by value. It keeps each of them. */
export function countDistinct<T>(select: (value: T) => Key): Aggregator<T, number> {
  checkFunction('agg.countDistinct', 'select', select);
  const identify = identities('agg.countDistinct', false);
  return new Aggregate<T, number, Set<KeyPart>, KeyPart>({
    description: 'countDistinct',
    bounded: false,
    create: () => new Set(),
    read: (value) => identify(select(value)),
    fold: addOnce,
    merge(seen, others) {
      for (const identity of others) addOnce(seen, identity);
      return seen;
    },
    result: (seen) => seen.size,
  });
}
