import type { Aggregation } from '../aggregation.js';
import type { Key } from '../key.js';
import { byKey, keptKey, type Row } from '../row.js';
import { inStrides, merged, sorted, type Work } from '../work.js';
import type { Cell, Track } from './slice.js';

/**
 * The rows of a window that slides forward over slices.
 *
 * Each key is a queue in two stacks: its total is the suffix of its oldest cell merged with the back, and the suffixes
 * are made afresh only when they have all left. So a row costs a few merges, however many slices a window has.
 * A state that grows with its events is merged cell by cell instead, since its suffixes would multiply the memory.
 *
 * Only keys with a cell in the window are here. They stay sorted from one window to the next.
 */
export class SlidingRows<K extends Key, R> {
  private readonly sorted: Track<K>[] = [];
  private readonly unsorted: Track<K>[] = [];
  private readonly stack: Cell<K>[] = [];

  constructor(private readonly aggregation: Aggregation<never, R>) {}

  get isEmpty(): boolean {
    return this.sorted.length === 0 && this.unsorted.length === 0;
  }

  add(cell: Cell<K>): void {
    const { track } = cell;
    if (track.tail === undefined) {
      track.head = track.tail = cell;
      this.unsorted.push(track);
    } else if (track.tail.slice.start < cell.slice.start) this.append(track, cell);
    else insert(track, cell);
  }

  /** The state of a cell that was added has changed. */
  touch(cell: Cell<K>): void {
    cell.track.front = 0;
  }

  /** Gives the rows, by key, and then drops the cells from before `nextStart`. */
  *slide(nextStart: number): Work<Row<K, R>[]> {
    const tracks = yield* merged(this.sorted, yield* sorted(this.unsorted.splice(0), byKey), byKey);
    const rows = new Array<Row<K, R>>(tracks.length);
    let [at, kept] = [0, 0];
    yield* inStrides(tracks, (track) => {
      rows[at++] = { key: keptKey(track.key), value: this.resultOf(track) };
      if (dropBefore(track, nextStart)) tracks[kept++] = track;
    });
    tracks.length = kept;
    return rows;
  }

  private append(track: Track<K>, cell: Cell<K>): void {
    track.tail!.next = cell;
    track.tail = cell;
    if (track.front === 0) return;
    track.back = this.aggregation.merge(track.hasBack ? track.back : this.aggregation.create(), cell.state);
    track.hasBack = true;
  }

  private resultOf(track: Track<K>): R {
    const { aggregation } = this;
    const head = track.head!;
    if (head === track.tail) return aggregation.peek(head.state);
    if (!aggregation.bounded) {
      let total = aggregation.create();
      for (let cell = track.head; cell; cell = cell.next) total = aggregation.merge(total, cell.state);
      return aggregation.result(total);
    }
    if (track.front === 0) this.makeSuffixes(track);
    return aggregation.peek(track.hasBack ? this.merged(head.suffix, track.back) : head.suffix);
  }

  private makeSuffixes(track: Track<K>): void {
    const { stack } = this;
    for (let cell = track.head; cell; cell = cell.next) stack.push(cell);
    track.front = stack.length;
    track.hasBack = false;
    track.back = undefined;
    for (let cell = stack.pop(); cell; cell = stack.pop()) {
      cell.suffix = cell.next ? this.merged(cell.state, cell.next.suffix) : cell.state;
    }
  }

  private merged(older: unknown, newer: unknown): unknown {
    const { aggregation } = this;
    return aggregation.merge(aggregation.merge(aggregation.create(), older), newer);
  }
}

/** Puts in a cell that is older than the key's newest in the window, as only a late event makes. */
function insert<K extends Key>(track: Track<K>, cell: Cell<K>): void {
  track.front = 0;
  let before: Cell<K> | undefined;
  let after = track.head!;
  for (; after.slice.start < cell.slice.start; after = after.next!) before = after;
  cell.next = after;
  if (before) before.next = cell;
  else track.head = cell;
}

/** Drops the cells from before `start`, and gives whether any are left. */
function dropBefore<K extends Key>(track: Track<K>, start: number): boolean {
  for (let head = track.head; head !== undefined && head.slice.start < start; head = track.head) {
    track.head = head.next;
    head.next = head.suffix = undefined;
    if (track.front > 0) track.front--;
  }
  if (track.head === undefined) track.tail = track.back = undefined;
  return track.head !== undefined;
}
