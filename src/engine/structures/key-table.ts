import { type Key, type KeyPart, plainKey } from '../key.js';

const MOST_SHORTCUTS = 16_384;

type Level = Map<KeyPart, unknown>;

/**
 * An index of objects by their own `key`, which is compared by value and must have been through `normalizeKey`.
 *
 * - A plain key goes straight into a `Map`. A tuple is a path through nested maps, so a look-up allocates nothing and no
 *   two tuples collide. A level goes when its last entry does.
 * - Numeric keys have a cache that is indexed by their low bits. Ids that are in use together tend to be close together,
 *   so most look-ups are one read from an array, which is several times as fast as one from a `Map`.
 */
export class KeyTable<E extends { readonly key: Key }> {
  size = 0;
  private readonly plain = new Map<KeyPart, E>();
  /** The first step of a path is the tuple's length. */
  private readonly paths: Level = new Map();
  /** Its length is a power of two. It holds only entries that are in the table. */
  private shortcuts: (E | undefined)[] = [undefined];
  /** The entry of `null`, the only one where there is no `key`, which a `Map` is slow to find. */
  private keyless: E | undefined = undefined;

  get(key: Key): E | undefined {
    if (typeof key === 'string') return this.plain.get(key);
    if (typeof key === 'object') return key === null ? this.keyless : this.find(key);
    if (typeof key !== 'number') return this.plain.get(plainKey(key));
    const { shortcuts } = this;
    const at = key & (shortcuts.length - 1);
    const known = shortcuts[at];
    if (known !== undefined && known.key === key) return known;
    const entry = this.plain.get(key);
    if (entry !== undefined) shortcuts[at] = entry;
    return entry;
  }

  /** There must be no entry with its key yet. */
  add(entry: E): void {
    const key = plainKey(entry.key);
    try {
      if (isTuple(key)) this.addPath(key, entry);
      else this.plain.set(key, entry);
    } catch (cause) {
      const cure = 'Give the pipeline state: diskState({ dir }), or use fewer keys.';
      throw new RangeError(`a step has ${this.size} keys, and a Map in memory takes no more. ${cure}`, { cause });
    }
    this.size++;
    if (key === null) this.keyless = entry;
    if (typeof key !== 'number') return;
    const { length } = this.shortcuts;
    if (length < 2 * this.size && length < MOST_SHORTCUTS) this.shortcuts = Array(4 * length).fill(undefined);
    this.shortcuts[key & (this.shortcuts.length - 1)] = entry;
  }

  /** It must be in the table. */
  delete(entry: E): void {
    const key = plainKey(entry.key);
    this.size--;
    if (isTuple(key)) prune(this.paths, key.length, key, 0);
    else this.plain.delete(key);
    if (key === null) this.keyless = undefined;
    if (typeof key === 'number') this.shortcuts[key & (this.shortcuts.length - 1)] = undefined;
  }

  /** In no particular order. */
  *[Symbol.iterator](): Generator<E> {
    const levels = [this.paths.values(), this.plain.values()];
    while (levels.length > 0) {
      const { done, value } = levels.at(-1)!.next();
      if (done) levels.pop();
      else if (value instanceof Map) levels.push(value.values());
      else yield value as E;
    }
  }

  private find(key: readonly KeyPart[]): E | undefined {
    let found = this.paths.get(key.length);
    for (let index = 0; found !== undefined && index < key.length; index++) {
      const part = key[index];
      found = (found as Level).get(typeof part === 'bigint' ? plainKey(part) : part);
    }
    return found as E | undefined;
  }

  private addPath(key: readonly KeyPart[], entry: E): void {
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
    level.set(step, entry);
  }
}

const isTuple = (key: Key): key is readonly KeyPart[] => typeof key === 'object' && key !== null;

function prune(level: Level, step: KeyPart, key: readonly KeyPart[], depth: number): void {
  if (depth < key.length) {
    const next = level.get(step) as Level;
    prune(next, plainKey(key[depth]), key, depth + 1);
    if (next.size > 0) return;
  }
  level.delete(step);
}
