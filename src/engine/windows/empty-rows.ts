import type { Aggregation } from '../aggregation.js';
import type { Key } from '../key.js';
import { byKey, keptKey, type Row } from '../row.js';
import type { Queue } from '../state/state.js';
import { KeyTable } from '../structures/key-table.js';
import { sorted, type Work } from '../work.js';

/** A key has a row in each window that starts from `first` to `last + emptyMs`. It had events in those two. */
interface Run<K> {
  readonly key: K;
  first: number;
  last: number;
}

/**
 * The rows of keys that have gone quiet. It learns of a key from the windows that fire, in whatever order they do, so it
 * serves early and late firings as well. A key has more runs than one only while windows on both sides of a gap are kept.
 */
export class EmptyRows<K extends Key, R> {
  constructor(
    /** Each run under its `last`. */
    readonly runs: Queue<[key: K, first: number]>,
    private readonly emptyMs: number,
    private readonly aggregation: Aggregation<never, R>,
  ) {}

  /** Adds the empty rows of the window that begins at `start`, and gives all by key. */
  *fill(start: number, rows: Row<K, R>[]): Work<Row<K, R>[]> {
    const { runs, aggregation } = this;
    const present = new KeyTable<Run<K>>();
    const kept: Run<K>[] = [];
    for (const { key } of rows) {
      const run = { key: keptKey(key), first: start, last: start };
      kept.push(run);
      yield present.add(run);
    }
    for (; runs.size > 0; yield) {
      const last = runs.firstTime;
      const [key, first] = runs.shift();
      const run = { key, first, last };
      const known = present.get(key);
      if (first > start || start - last > this.emptyMs) kept.push(run);
      else if (known) {
        known.first = Math.min(known.first, first);
        known.last = Math.max(known.last, last);
      } else {
        kept.push(run);
        present.add(run);
        rows.push({ key: keptKey(key), value: aggregation.result(aggregation.create()) });
      }
    }
    for (const { key, first, last } of kept) yield runs.push(last, [key, first]);
    return yield* sorted(rows, byKey);
  }

  /** Forgets the runs that reach no window from `start` on. */
  *dropBefore(start: number): Work {
    while (start - this.runs.firstTime > this.emptyMs) yield void this.runs.shift();
  }
}
