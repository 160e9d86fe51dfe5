import type { Aggregation } from '../aggregation.js';
import type { Key } from '../key.js';
import { KeyMap } from '../key-map.js';
import { byKey, type Row } from '../row.js';
import type { Cell } from './slice.js';

/** The cells of one key that are in the window, oldest first. */
class Queue<K extends Key> {
  readonly key: K;
  tail: Cell<K>;
  /** How many cells, from the head, have a valid `suffix`: their state merged with the rest of these. */
  front = 0;
  /** The merged state of the cells behind those, if `hasBack`. */
  back: unknown = undefined;
  hasBack = false;

  constructor(public head: Cell<K>) {
    this.key = head.key;
    this.tail = head;
  }
}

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
  private readonly queues = new KeyMap<K, Queue<K>>();
  private readonly sorted: Queue<K>[] = [];
  private unsorted: Queue<K>[] = [];
  private readonly stack: Cell<K>[] = [];

  constructor(private readonly aggregation: Aggregation<never, R>) {}

  get isEmpty(): boolean {
    return this.queues.size === 0;
  }

  add(cell: Cell<K>): void {
    const queue = this.queues.get(cell.key);
    if (queue === undefined) {
      const created = new Queue(cell);
      this.queues.set(cell.key, created);
      this.unsorted.push(created);
    } else if (queue.tail.slice.start < cell.slice.start) this.append(queue, cell);
    else insert(queue, cell);
  }

  /** The state of a cell that was added has changed. */
  touch(cell: Cell<K>): void {
    this.queues.get(cell.key)!.front = 0;
  }

  /** Gives the rows, by key, and then drops the cells from before `nextStart`. */
  slide(nextStart: number): Row<K, R>[] {
    this.sortNewKeys();
    const { sorted } = this;
    const rows = new Array<Row<K, R>>(sorted.length);
    let kept = 0;
    for (let at = 0; at < sorted.length; at++) {
      const queue = sorted[at]!;
      rows[at] = { key: queue.key, value: this.resultOf(queue) };
      if (dropBefore(queue, nextStart)) sorted[kept++] = queue;
      else this.queues.delete(queue.key);
    }
    sorted.length = kept;
    return rows;
  }

  private append(queue: Queue<K>, cell: Cell<K>): void {
    queue.tail.next = cell;
    queue.tail = cell;
    if (queue.front === 0) return;
    queue.back = this.aggregation.merge(queue.hasBack ? queue.back : this.aggregation.create(), cell.state);
    queue.hasBack = true;
  }

  private resultOf(queue: Queue<K>): R {
    const { aggregation } = this;
    const { head } = queue;
    if (head === queue.tail) return aggregation.peek(head.state);
    if (!aggregation.bounded) {
      let total = aggregation.create();
      for (let cell: Cell<K> | undefined = head; cell; cell = cell.next) total = aggregation.merge(total, cell.state);
      return aggregation.result(total);
    }
    if (queue.front === 0) this.makeSuffixes(queue);
    return aggregation.peek(queue.hasBack ? this.merged(head.suffix, queue.back) : head.suffix);
  }

  private makeSuffixes(queue: Queue<K>): void {
    const { stack } = this;
    for (let cell: Cell<K> | undefined = queue.head; cell; cell = cell.next) stack.push(cell);
    queue.front = stack.length;
    queue.hasBack = false;
    queue.back = undefined;
    for (let cell = stack.pop(); cell; cell = stack.pop()) {
      cell.suffix = cell.next ? this.merged(cell.state, cell.next.suffix) : cell.state;
    }
  }

  private merged(older: unknown, newer: unknown): unknown {
    const { aggregation } = this;
    return aggregation.merge(aggregation.merge(aggregation.create(), older), newer);
  }

  /** Merges from the far end, so that keys which only ever rise move nothing. */
  private sortNewKeys(): void {
    const { sorted, unsorted } = this;
    if (unsorted.length === 0) return;
    this.unsorted = [];
    let old = sorted.length - 1;
    for (const queue of unsorted.sort(byKey)) sorted.push(queue);
    for (let fresh = unsorted.length - 1; fresh >= 0; fresh--) {
      const queue = unsorted[fresh]!;
      for (; old >= 0 && byKey(sorted[old]!, queue) > 0; old--) sorted[old + fresh + 1] = sorted[old]!;
      sorted[old + fresh + 1] = queue;
    }
  }
}

/** Puts in a cell that is older than the queue's newest, as only a late event makes. */
function insert<K extends Key>(queue: Queue<K>, cell: Cell<K>): void {
  queue.front = 0;
  let before: Cell<K> | undefined;
  let after = queue.head;
  for (; after.slice.start < cell.slice.start; after = after.next!) before = after;
  cell.next = after;
  if (before) before.next = cell;
  else queue.head = cell;
}

/** Whether any cell is left. */
function dropBefore<K extends Key>(queue: Queue<K>, start: number): boolean {
  while (queue.head.slice.start < start) {
    const { head } = queue;
    if (head.next === undefined) return false;
    queue.head = head.next;
    head.next = head.suffix = undefined;
    if (queue.front > 0) queue.front--;
  }
  return true;
}
