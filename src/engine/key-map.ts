import { type Key, type KeyPart, plainKey } from './key.js';

interface TupleEntry<K, V> {
  readonly key: K;
  value: V;
}

type Level = Map<KeyPart, unknown>;

/**
 * A map whose keys are compared by value. Keys must have been through `normalizeKey`.
 *
 * A plain key goes straight into a `Map`. A tuple is a path through nested maps, under its length, so a look-up
 * allocates nothing and no two tuples collide. A level goes when its last entry does.
 * Iteration gives plain keys and then tuples, each in the order of insertion, so it is the same after a restore.
 * A plain key comes back as `plainKey` gives it.
 */
export class KeyMap<K extends Key, V> {
  private readonly plain = new Map<K, V>();
  private paths: Level | undefined = undefined;
  private tuples: Set<TupleEntry<K, V>> | undefined = undefined;

  constructor(entries?: Iterable<readonly [K, V]>) {
    if (entries) for (const [key, value] of entries) this.set(key, value);
  }

  get size(): number {
    return this.plain.size + (this.tuples?.size ?? 0);
  }

  get(key: K): V | undefined {
    return isTuple(key) ? this.find(key)?.value : this.plain.get(typeof key === 'bigint' ? plainKey(key) : key);
  }

  has(key: K): boolean {
    return isTuple(key) ? this.find(key) !== undefined : this.plain.has(plainKey(key));
  }

  set(key: K, value: V): void {
    if (!isTuple(key)) {
      this.plain.set(plainKey(key), value);
      return;
    }
    this.paths ??= new Map();
    this.tuples ??= new Set();
    let level = this.paths;
    let step: KeyPart = key.length;
    for (const part of key) {
      let next = level.get(step) as Level | undefined;
      if (next === undefined) {
        next = new Map();
        level.set(step, next);
      }
      level = next;
      step = plainKey(part);
    }
    const known = level.get(step) as TupleEntry<K, V> | undefined;
    if (known) known.value = value;
    else {
      // A copy, since the caller may reuse or change its array.
      const entry = { key: key.slice() as Key as K, value };
      level.set(step, entry);
      this.tuples.add(entry);
    }
  }

  delete(key: K): boolean {
    if (!isTuple(key)) return this.plain.delete(plainKey(key));
    const entry = this.find(key);
    if (!entry) return false;
    prune(this.paths!, key.length, key, 0);
    return this.tuples!.delete(entry);
  }

  clear(): void {
    this.plain.clear();
    this.paths = undefined;
    this.tuples = undefined;
  }

  /** Faster than iterating, since it makes no pair for each entry. */
  forEach(visit: (value: V, key: K) => void): void {
    this.plain.forEach(visit);
    if (this.tuples) for (const entry of this.tuples) visit(entry.value, entry.key);
  }

  *[Symbol.iterator](): IterableIterator<[K, V]> {
    yield* this.plain;
    if (this.tuples) for (const entry of this.tuples) yield [entry.key, entry.value];
  }

  private find(key: readonly KeyPart[]): TupleEntry<K, V> | undefined {
    let found = this.paths?.get(key.length);
    for (let index = 0; found !== undefined && index < key.length; index++) {
      const part = key[index];
      found = (found as Level).get(typeof part === 'bigint' ? plainKey(part) : part);
    }
    return found as TupleEntry<K, V> | undefined;
  }
}

function isTuple(key: Key): key is readonly KeyPart[] {
  return typeof key === 'object' && key !== null;
}

function prune(level: Level, step: KeyPart, key: readonly KeyPart[], depth: number): void {
  if (depth < key.length) {
    const next = level.get(step) as Level;
    prune(next, plainKey(key[depth]), key, depth + 1);
    if (next.size > 0) return;
  }
  level.delete(step);
}
