import { type Key, type KeyPart, plainKey } from './key.js';
import { keptKey } from './row.js';

type Level = Map<KeyPart, unknown>;

/**
 * One slot for each key, made on first use. Keys must have been through `normalizeKey`.
 *
 * It is for keys that come and go with almost every event. Like `KeyMap`, it takes a tuple as a path through nested maps;
 * but a slot carries its own key and no order is kept, which saves two objects and a set entry for each key.
 */
export class SlotMap<S extends { readonly key: Key }> {
  /** By the length of the path: plain keys, then tuples of no parts, of one part, and so on. */
  private roots: Level[] = [];

  /** `create` gets a key that is safe to keep. */
  constructor(private readonly create: (key: Key) => S) {}

  obtain(key: Key): S {
    const isTuple = typeof key === 'object' && key !== null;
    const length = isTuple ? key.length + 1 : 0;
    while (this.roots.length <= length) this.roots.push(new Map());
    let level = this.roots[length]!;
    for (let index = 0; isTuple && index < key.length - 1; index++) {
      let next = level.get(plainKey(key[index])) as Level | undefined;
      if (next === undefined) {
        next = new Map();
        level.set(plainKey(key[index]), next);
      }
      level = next;
    }
    const last = plainKey(isTuple ? key[key.length - 1] : key);
    let slot = level.get(last) as S | undefined;
    if (slot === undefined) {
      slot = this.create(keptKey(key));
      level.set(last, slot);
    }
    return slot;
  }

  /** The slot must be in the map. */
  delete({ key }: S): void {
    if (typeof key === 'object' && key !== null) prune(this.roots[key.length + 1]!, key, 0);
    else this.roots[0]!.delete(plainKey(key));
  }

  clear(): void {
    this.roots = [];
  }

  /** Visits every slot, in no particular order. */
  forEach(visit: (slot: S) => void): void {
    const walk = (item: unknown): void => (item instanceof Map ? item.forEach(walk) : visit(item as S));
    this.roots.forEach(walk);
  }
}

function prune(level: Level, key: readonly KeyPart[], index: number): void {
  if (index < key.length - 1) {
    const next = level.get(plainKey(key[index])) as Level;
    prune(next, key, index + 1);
    if (next.size > 0) return;
  }
  level.delete(plainKey(key[index]));
}
