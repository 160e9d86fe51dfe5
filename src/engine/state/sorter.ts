import type { Key, KeyPart } from '../key.js';
import { byKey } from '../row.js';
import type { Work } from '../work.js';
import { type Entry, put, type State, type Table } from './state.js';

/** More than this go into a table, which may be on disk. */
const FEW = 256;

/** Puts any number of values in order, by some numbers and then by a key. It must be empty between calls into a logic. */
export class Sorter<V> {
  private few: Entry<V>[] = [];
  private readonly many: Table<V>;

  constructor(state: State) {
    this.many = state.table('sorting');
  }

  /** Of two values with the same place, one may be dropped. */
  add(numbers: readonly number[], key: Key, value: V): void {
    const place: KeyPart[] = Array.isArray(key) ? [...numbers, true, ...key] : [...numbers, false, key as KeyPart];
    if (this.few.push({ key: place, value }) > FEW) this.spill();
  }

  *drain(visit: (value: V) => void): Work {
    if (this.many.size > 0) {
      this.spill();
      yield* this.many.drain(({ value }) => visit(value));
    }
    const { few } = this;
    this.few = [];
    for (const { value } of few.sort(byKey)) {
      visit(value);
      yield;
    }
  }

  private spill(): void {
    for (const { key, value } of this.few.splice(0)) put(this.many, key, value);
  }
}
