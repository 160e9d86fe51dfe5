import type { Key } from '../key.js';
import type { Work } from '../work.js';

/**
 * Where a logic keeps whatever grows with its input. The tables and queues save and load themselves, and may be on disk,
 * so they take only plain data. Their names and the shapes of their values are a stored format.
 */
export interface State {
  table<V>(name: string): Table<V>;
  queue<V>(name: string): Queue<V>;
  /** Present where checkpoints are taken. */
  ledger?<T, V>(name: string, items: LedgerItems<T, V>): Ledger<T, V>;
  /** Present where checkpoints are taken or state is on disk. */
  lasting?<V>(name: string): LastingTable<V>;
}

export interface Entry<V> {
  readonly key: Key;
  value: V;
}

/**
 * One value for each key. Keys must have been through `normalizeKey`.
 *
 * An entry is good until the call into the logic returns or yields. After that it may have gone to disk.
 */
export interface Table<V> {
  readonly size: number;
  get(key: Key): Readonly<Entry<V>> | undefined;
  /** As `get`, for an entry whose value is about to be changed or replaced. */
  edit(key: Key): Entry<V> | undefined;
  /** There must be no entry with this key yet. */
  add(key: Key, value: V): Entry<V>;
  delete(entry: Readonly<Entry<V>>): void;
  /** Empties the table into `visit`, in the order of `compareKeys`. `visit` must leave the table alone. */
  drain(visit: (entry: Entry<V>) => void): Work;
}

/** A table that can be read at any moment: it is always in memory, and is kept and saved even after its step has ended. */
export interface LastingTable<V> extends Table<V> {
  readonly entries: Iterable<Readonly<Entry<V>>>;
}

/** Values in time order, and those of equal time in the order of arrival. A value must not change while it is here. */
export interface Queue<V> {
  readonly size: number;
  /** The time of the first value, or Infinity if there is none. */
  readonly firstTime: number;
  /** `time` may be anything but NaN. */
  push(time: number, value: V): void;
  /** The first value, which stays. There must be one. */
  peek(): V;
  /** Removes the first value. There must be one. */
  shift(): V;
}

/** The items of a logic that keeps them in memory, in a structure of its own. */
export interface LedgerItems<T, V> {
  size(): number;
  all(): Iterable<T>;
  /** The item as a queue would hold it. */
  record(item: T): [time: number, value: V];
}

/** How such a logic takes part in checkpoints. */
export interface Ledger<T, V> {
  /**
   * What was saved, for the logic to take at its start. An item comes once for each time that it was written, newest last.
   * Removals are not written, so the logic passes over what its watermark has done away with.
   */
  readonly saved: Queue<V>;
  /** The logic adds an item when it is new or has changed, and deletes it when it is gone. */
  readonly changed: Set<T>;
}

/** Gives `key` this value, whether or not it had one. */
export function put<V>(table: Table<V>, key: Key, value: V): void {
  const entry = table.edit(key);
  if (entry === undefined) table.add(key, value);
  else entry.value = value;
}

/** As `put`, but undefined deletes the key. */
export function putOrDelete<V>(table: Table<V>, key: Key, value: V | undefined): void {
  if (value !== undefined) put(table, key, value);
  else {
    const entry = table.get(key);
    if (entry) table.delete(entry);
  }
}
