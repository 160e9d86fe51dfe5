import type { Aggregation } from '../aggregation.js';
import type { Key } from '../key.js';
import { type Row, rowsOf } from '../row.js';
import { inStrides, type Work } from '../work.js';
import type { Span } from './grid.js';

/** One key, for as long as it has a cell in any slice. */
export class Track<K extends Key> {
  /** Its cells in the two latest slices that have one, where nearly every event goes. */
  latest: Cell<K> | undefined = undefined;
  second: Cell<K> | undefined = undefined;

  // The rest belongs to `SlidingRows`.
  /** The oldest and the newest of its cells that are in the window. */
  head: Cell<K> | undefined = undefined;
  tail: Cell<K> | undefined = undefined;
  /** How many cells, from the head, have a valid `suffix`: their state merged with the rest of these. */
  front = 0;
  /** The merged state of the cells behind those, if `hasBack`. */
  back: unknown = undefined;
  hasBack = false;

  constructor(readonly key: K) {}

  cellIn(slice: Slice<K>): Cell<K> | undefined {
    const { latest } = this;
    if (latest!.slice === slice) return latest;
    const { second } = this;
    if (second === undefined || second.slice.start < slice.start) return undefined;
    return second.slice === slice ? second : slice.find(this);
  }

  add(cell: Cell<K>): void {
    const { latest, second } = this;
    if (latest === undefined || latest.slice.start < cell.slice.start) {
      this.second = latest;
      this.latest = cell;
    } else if (second === undefined || second.slice.start < cell.slice.start) this.second = cell;
  }

  /** Forgets its oldest cell. Gives whether it has others. */
  drop(cell: Cell<K>): boolean {
    if (this.second === cell) this.second = undefined;
    return this.latest !== cell;
  }
}

/** The events of one key in one slice, aggregated. */
export class Cell<K extends Key> {
  /** For `SlidingRows`: the key's next cell in the window, and this state merged with some of those that follow. */
  next: Cell<K> | undefined = undefined;
  suffix: unknown = undefined;

  constructor(
    readonly track: Track<K>,
    readonly slice: Span,
    public state: unknown,
  ) {}

  get key(): K {
    return this.track.key;
  }
}

/** A stretch of time in which no window starts or ends. */
export class Slice<K extends Key> implements Span {
  readonly cells: Cell<K>[] = [];
  /** Whether its cells have been handed to `SlidingRows`. */
  entered = false;
  /** Whether it has taken an event since the last early firing. */
  changed = false;
  /** The first so many of `cells`. Only events far out of order need it. */
  private index: Map<Track<K>, Cell<K>> | undefined = undefined;

  constructor(
    readonly start: number,
    readonly end: number,
    /** The end of the earliest window that holds it. */
    readonly firstEnd: number,
  ) {}

  find(track: Track<K>): Cell<K> | undefined {
    this.index ??= new Map();
    const { index, cells } = this;
    for (let at = index.size; at < cells.length; at++) index.set(cells[at]!.track, cells[at]!);
    return index.get(track);
  }

  clear(): void {
    this.cells.length = 0;
    this.index = undefined;
  }
}

/** The rows of the window that these slices make up, by key. The slices are left as they were. */
export function* mergedRows<K extends Key, R>(
  slices: Slice<K>[],
  aggregation: Aggregation<never, R>,
): Work<Row<K, R>[]> {
  const totals = new Map<Track<K>, { key: K; state: unknown }>();
  for (const slice of slices) {
    yield* inStrides(slice.cells, ({ track, state }) => {
      const total = totals.get(track);
      if (total) total.state = aggregation.merge(total.state, state);
      else totals.set(track, { key: track.key, state: aggregation.merge(aggregation.create(), state) });
    });
  }
  return yield* rowsOf([...totals.values()], aggregation.result);
}
