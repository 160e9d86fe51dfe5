import { type Key, plainKey } from './key.js';
import { KeyMap } from './key-map.js';

const MOST_SHORTCUTS = 16_384;

/**
 * Entries that know their own key. Keys must have been through `normalizeKey`.
 *
 * It is a `KeyMap` behind a cache that is indexed by the low bits of a numeric key. Ids that are in use together tend to
 * be close together, so most look-ups are one read from an array, which is several times as fast as one from a `Map`.
 */
export class KeyTable<K extends Key, E extends { readonly key: K }> {
  private readonly entries = new KeyMap<K, E>();
  /** Its length is a power of two. It holds only entries that are in the table. */
  private shortcuts: (E | undefined)[] = [undefined];
  /** The entry of `null`, the only one where there is no `key`, which a `Map` is slow to find. */
  private keyless: E | undefined = undefined;

  get size(): number {
    return this.entries.size;
  }

  get(key: K): E | undefined {
    if (key === null) return this.keyless;
    if (typeof key !== 'number') return this.entries.get(key);
    const { shortcuts } = this;
    const at = key & (shortcuts.length - 1);
    const known = shortcuts[at];
    if (known !== undefined && known.key === key) return known;
    const entry = this.entries.get(key);
    if (entry !== undefined) shortcuts[at] = entry;
    return entry;
  }

  /** Adds an entry, in place of any with the same key. */
  put(entry: E): void {
    const key = plainKey(entry.key);
    this.entries.set(key, entry);
    if (key === null) this.keyless = entry;
    if (typeof key !== 'number') return;
    const { length } = this.shortcuts;
    if (length < 2 * this.entries.size && length < MOST_SHORTCUTS) this.shortcuts = Array(4 * length).fill(undefined);
    this.shortcuts[key & (this.shortcuts.length - 1)] = entry;
  }

  delete(given: K): void {
    const key = plainKey(given);
    this.entries.delete(key);
    if (key === null) this.keyless = undefined;
    if (typeof key === 'number') this.shortcuts[key & (this.shortcuts.length - 1)] = undefined;
  }

  clear(): void {
    this.entries.clear();
    this.keyless = undefined;
    this.shortcuts = [undefined];
  }

  /** The entries, in a new array. */
  toArray(): E[] {
    const all: E[] = [];
    this.entries.forEach((entry) => {
      all.push(entry);
    });
    return all;
  }
}
