import type { Key } from '../key.js';
import { byKey } from '../row.js';
import type { Work } from '../work.js';
import { put, type State, type Table } from './state.js';

/** More than this go into a table, which may be on disk. */
const FEW = 256;

/** Something that is about to be emitted, as plain data. */
export interface Sortable {
  readonly end: number;
  readonly start: number;
  readonly key: Key;
}

const inOrder = (a: Sortable, b: Sortable): number => a.end - b.end || a.start - b.start || byKey(a, b);

/** Puts any number of items in order of end, start and key. It must be empty between two calls into a logic. */
export class Sorter<T extends Sortable> {
  private readonly few: T[] = [];
  private readonly many: Table<T>;

  constructor(state: State) {
    this.many = state.table('sorting');
  }

  get isEmpty(): boolean {
    return this.few.length === 0 && this.many.size === 0;
  }

  /** Of two items with the same place, one may be dropped. */
  add(item: T): void {
    if (this.few.push(item) > FEW) this.spill();
  }

  *drain(visit: (item: T) => void): Work {
    const { few, many } = this;
    if (many.size > 0) {
      this.spill();
      yield* many.drain(({ value }) => visit(value));
    }
    if (few.length > 1) few.sort(inOrder).reverse();
    while (few.length > 0) yield visit(few.pop()!);
  }

  private spill(): void {
    for (const item of this.few.splice(0)) {
      put(this.many, [item.end, item.start, Array.isArray(item.key), ...[item.key].flat()], item);
    }
  }
}
