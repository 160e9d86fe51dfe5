import type { Key } from '../key.js';
import { byKey, keptKey } from '../row.js';
import { KeyTable } from '../structures/key-table.js';
import { TimeQueue } from '../structures/time-queue.js';
import { STRIDE, STRIDE_STEPS, sorted, type Work } from '../work.js';
import type { Entry, State, Table } from './state.js';

export class MemoryTable<V> implements Table<V> {
  readonly entries = new KeyTable<Entry<V>>();

  get size(): number {
    return this.entries.size;
  }

  get(key: Key): Entry<V> | undefined {
    return this.entries.get(key);
  }

  edit(key: Key): Entry<V> | undefined {
    return this.entries.get(key);
  }

  add(key: Key, value: V): Entry<V> {
    const entry = { key: keptKey(key), value };
    this.entries.add(entry);
    return entry;
  }

  delete(entry: Entry<V>): void {
    this.entries.delete(entry);
  }

  *drain(visit: (entry: Entry<V>) => void): Work {
    const all: Entry<V>[] = [];
    for (const entry of this.entries) if (all.push(entry) % STRIDE === 0) yield STRIDE_STEPS;
    for (const entry of yield* sorted(all, byKey)) {
      this.delete(entry);
      visit(entry);
      yield;
    }
  }
}

/** State that is never saved. Each call gives a new table or queue. */
export const memoryState: State = { table: () => new MemoryTable(), queue: () => new TimeQueue() };
