import type { Aggregation } from '../aggregation.js';
import type { Key } from '../key.js';
import { KeyMap } from '../key-map.js';
import { type Row, rowsOf } from '../row.js';
import type { Span } from './grid.js';

/** The events of one key in one slice, aggregated. */
export class Cell<K extends Key> {
  /** For `SlidingRows`: the key's next cell in the window, and this state merged with some of those that follow. */
  next: Cell<K> | undefined = undefined;
  suffix: unknown = undefined;

  constructor(
    readonly key: K,
    public state: unknown,
    readonly slice: Span,
  ) {}
}

/** A stretch of time in which no window starts or ends. */
export class Slice<K extends Key> implements Span {
  readonly cells = new KeyMap<K, Cell<K>>();
  /** Whether its cells have been handed to `SlidingRows`. */
  entered = false;
  /** Whether it has taken an event since the last early firing. */
  changed = false;

  constructor(
    readonly start: number,
    readonly end: number,
    /** The end of the earliest window that holds it. */
    readonly firstEnd: number,
  ) {}
}

/** The rows of the window that these slices make up, by key. The slices are left as they were. */
export function mergedRows<K extends Key, R>(slices: Slice<K>[], aggregation: Aggregation<never, R>): Row<K, R>[] {
  const totals = new KeyMap<K, { key: K; state: unknown }>();
  for (const slice of slices) {
    slice.cells.forEach(({ key, state }) => {
      const total = totals.get(key);
      if (total) total.state = aggregation.merge(total.state, state);
      else totals.set(key, { key, state: aggregation.merge(aggregation.create(), state) });
    });
  }
  return rowsOf(totals, aggregation.result);
}
