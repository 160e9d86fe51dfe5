import type { Key } from '../../engine/key.js';
import { byKey, keptKey } from '../../engine/row.js';
import { fieldsOf, type Part } from '../../engine/state/part.js';
import type { Entry, Table } from '../../engine/state/state.js';
import { KeyTable } from '../../engine/structures/key-table.js';
import { sorted, type Work } from '../../engine/work.js';
import { placeOf, stemOf } from './place.js';
import { type PartSettings, Shelf, type Shelved } from './shelf.js';
import type { Space } from './space.js';

interface Slot<V> extends Entry<V> {
  /** Its index in `slots`. */
  at: number;
  /** Whether it was asked for since the hand last passed it. */
  isUsed: boolean;
  /** Whether the disk lacks this value. */
  isDirty: boolean;
  readonly addedIn: number;
  changedIn: number;
  /** The `changedIn` of its record on disk, if it has one. */
  readonly shelvedAs: number | undefined;
}

/** Each record alone, but for those of long keys that begin alike, whose places do not tell their order. */
function* byStem(chunks: Iterable<Shelved[]>): Iterable<Shelved[]> {
  let alike: Shelved[] = [];
  for (const chunk of chunks) {
    for (const record of chunk) {
      if (alike.length > 0 && stemOf(record.place) !== stemOf(alike[0]!.place)) {
        yield alike;
        alike = [];
      }
      alike.push(record);
    }
  }
  yield alike;
}

/**
 * A table with its recently used entries in the heap. A hand goes round those, and evicts the first that nobody has asked
 * for since it last came by. An entry that is read back keeps its record, so it is written again only if it changes.
 */
export class DiskTable<V> implements Table<V>, Part {
  readonly kind = 'table';
  size = 0;
  changes = 0;
  private readonly cachedKeys: number;
  private readonly cache = new KeyTable<Slot<V>>();
  private readonly slots: Slot<V>[] = [];
  private hand = 0;
  private readonly shelf: Shelf;
  /** The keys that a checkpoint has and the table no longer does: the first `cachedKeys` of them, and the rest. */
  private gone: Key[] = [];
  private moreGone: Space;

  constructor(private readonly settings: PartSettings) {
    this.cachedKeys = settings.cachedKeys;
    this.shelf = new Shelf(settings);
    this.moreGone = settings.newSpace();
  }

  get(key: Key): Slot<V> | undefined {
    const slot = this.cache.get(key);
    if (slot === undefined) return this.shelf.size > 0 ? this.fetch(key) : undefined;
    slot.isUsed = true;
    return slot;
  }

  edit(key: Key): Entry<V> | undefined {
    const slot = this.get(key);
    if (slot === undefined) return undefined;
    slot.isDirty = true;
    if (slot.changedIn !== this.shelf.round) {
      slot.changedIn = this.shelf.round;
      this.changes++;
    }
    return slot;
  }

  add(key: Key, value: V): Entry<V> {
    const { round } = this.shelf;
    this.size++;
    this.changes++;
    return this.keep(keptKey(key), value, round, round, undefined);
  }

  delete(entry: Entry<V>): void {
    const slot = entry as Slot<V>;
    const { key } = slot;
    const { shelf } = this;
    this.forget(slot);
    this.size--;
    if (slot.changedIn === shelf.round) this.changes--;
    if (slot.shelvedAs !== undefined) shelf.remove(placeOf(key), slot.shelvedAs);
    if (slot.addedIn === shelf.round) return;
    if (this.gone.length < this.cachedKeys) this.gone.push(key);
    else this.moreGone.put(placeOf(key), shelf.encode(key));
  }

  *drain(visit: (entry: Entry<V>) => void): Work {
    const { slots, shelf } = this;
    const take = (slot: Slot<V>): void => {
      this.delete(slot);
      visit(slot);
    };
    if (shelf.size === 0 && slots.length <= this.cachedKeys) {
      for (const slot of yield* sorted(slots.slice(), byKey)) yield take(slot);
      return;
    }
    while (slots.length > 0) yield this.evict(slots.at(-1)!);
    const keyed = (record: Shelved): Shelved & { key: Key } => ({ ...record, key: this.keyOf(record) });
    for (const alike of byStem(shelf.chunks(true))) {
      for (const record of alike.length > 1 ? alike.map(keyed).sort(byKey) : alike) yield take(this.restore(record));
    }
  }

  *lines(whole: boolean): Iterable<string> {
    const { codec } = this.settings;
    const { round } = this.shelf;
    const lineOf = ({ key, value }: Slot<V>): string => `${codec.encode(key)}\t${codec.encode(value)}`;
    const newest = (record: Shelved): string => {
      const slot = this.cache.get(this.keyOf(record));
      return slot?.isDirty ? lineOf(slot) : record.line;
    };
    if (!whole) {
      for (const key of this.gone) yield codec.encode(key);
      for (const pairs of this.moreGone.chunks()) for (const [, line] of pairs) yield line;
    }
    const isOnlyHere = ({ shelvedAs, changedIn }: Slot<V>): boolean =>
      whole ? shelvedAs === undefined : changedIn === round && shelvedAs !== round;
    for (const slot of this.slots.filter(isOnlyHere)) yield lineOf(slot);
    for (const chunk of this.shelf.chunks(whole)) yield* chunk.map(newest);
  }

  *settle(): Work {
    this.changes = 0;
    this.gone = [];
    this.moreGone.discard();
    this.moreGone = this.settings.newSpace();
    this.shelf.nextRound();
    yield;
  }

  load(line: string): void {
    const { shelf } = this;
    const { codec } = this.settings;
    const [keyText, valueText] = fieldsOf(line);
    const key = codec.decode<Key>(keyText);
    shelf.round = 1;
    const cached = this.cache.get(key);
    if (cached) this.forget(cached);
    const isCached = valueText !== undefined && shelf.size === 0 && this.slots.length < this.cachedKeys;
    if (isCached) this.keep(key, codec.decode(valueText), 0, 0, undefined);
    else {
      const place = placeOf(key);
      const replaces = shelf.size > 0 ? shelf.get(place)?.changedIn : undefined;
      if (valueText !== undefined) shelf.put({ place, addedIn: 0, changedIn: 0, line }, replaces);
      else if (replaces !== undefined) shelf.remove(place, replaces);
    }
    this.size = this.slots.length + shelf.size;
  }

  trim(): void {
    while (this.slots.length > this.cachedKeys) this.evict(this.nextUnused());
  }

  dispose(): void {
    this.shelf.dispose();
    this.moreGone.discard();
  }

  private fetch(key: Key): Slot<V> | undefined {
    const record = this.shelf.get(placeOf(key));
    return record && this.restore(record);
  }

  private keyOf({ line }: Shelved): Key {
    return this.settings.codec.decode(fieldsOf(line)[0]);
  }

  private restore({ line, addedIn, changedIn }: Shelved): Slot<V> {
    const { codec } = this.settings;
    const [keyText, valueText] = fieldsOf(line);
    return this.keep(codec.decode(keyText), codec.decode(valueText!), addedIn, changedIn, changedIn);
  }

  private keep(key: Key, value: V, addedIn: number, changedIn: number, shelvedAs: number | undefined): Slot<V> {
    const isDirty = shelvedAs === undefined;
    const slot: Slot<V> = { key, value, at: this.slots.length, isUsed: true, isDirty, addedIn, changedIn, shelvedAs };
    this.cache.add(slot);
    this.slots.push(slot);
    return slot;
  }

  private forget(slot: Slot<V>): void {
    this.cache.delete(slot);
    const last = this.slots.pop()!;
    if (last === slot) return;
    last.at = slot.at;
    this.slots[slot.at] = last;
  }

  private nextUnused(): Slot<V> {
    for (;;) {
      this.hand = (this.hand + 1) % this.slots.length;
      const slot = this.slots[this.hand]!;
      if (!slot.isUsed) return slot;
      slot.isUsed = false;
    }
  }

  private evict(slot: Slot<V>): void {
    const { shelf } = this;
    const { key, addedIn, changedIn } = slot;
    if (slot.isDirty) {
      const line = `${shelf.encode(key)}\t${shelf.encode(slot.value)}`;
      shelf.put({ place: placeOf(key), addedIn, changedIn, line }, slot.shelvedAs);
    }
    this.forget(slot);
  }
}
