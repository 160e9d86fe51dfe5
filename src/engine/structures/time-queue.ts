import { TimeHeap } from './time-heap.js';

/** How many entries a newcomer may overtake by insertion, before the heap is the cheaper place for it. */
const REACH = 32;
const FIRST_CAPACITY = 16;
/** Below this capacity, spare room is not worth giving back. */
const KEPT_CAPACITY = 4096;

/**
 * A buffer that gives its values back in time order, and those of equal time in the order of arrival.
 *
 * ```ts
 * while (queue.firstTime <= watermark) emit(queue.shift());
 * ```
 *
 * An entry that is in order, or nearly so, costs O(1) and no allocation; any other costs O(log n).
 *
 * Invariants:
 * - The ring is sorted. An entry goes to the heap only if more than `REACH` entries of the ring are later than it.
 * - Those entries outlast it, so the ring is never empty before the heap is, and whatever arrives afterwards with the
 *   same time goes to the heap too. On a tie between the two, the ring's entry is therefore the earlier arrival.
 */
export class TimeQueue<T> {
  private times = new Float64Array(FIRST_CAPACITY);
  private values = new Array<T | undefined>(FIRST_CAPACITY).fill(undefined);
  private mask = FIRST_CAPACITY - 1;
  private head = 0;
  private count = 0;
  private readonly heap = new TimeHeap<T>();

  get size(): number {
    return this.count + this.heap.size;
  }

  /** The time of the value that `shift` would give, or Infinity if there is none. */
  get firstTime(): number {
    if (this.count === 0) return Infinity;
    return Math.min(this.times[this.head]!, this.heap.firstTime);
  }

  /** `time` may be anything but NaN. */
  push(time: number, value: T): void {
    if (this.count > this.mask) this.resize(2 * this.count);
    const { times, values, mask, head, count } = this;
    if (count > REACH && times[(head + count - 1 - REACH) & mask]! > time) {
      this.heap.push(time, value);
      return;
    }
    let hole = (head + count) & mask;
    while (hole !== head) {
      const before = (hole - 1) & mask;
      if (times[before]! <= time) break;
      times[hole] = times[before]!;
      values[hole] = values[before];
      hole = before;
    }
    times[hole] = time;
    values[hole] = value;
    this.count++;
  }

  /** The first value, which stays. The queue must not be empty. */
  peek(): T {
    return this.heap.firstTime < this.times[this.head]! ? this.heap.peek() : (this.values[this.head] as T);
  }

  /** Removes the first value. The queue must not be empty. */
  shift(): T {
    const { head, mask } = this;
    if (this.heap.firstTime < this.times[head]!) return this.heap.shift();
    const value = this.values[head] as T;
    this.values[head] = undefined;
    this.head = (head + 1) & mask;
    this.count--;
    if (mask >= KEPT_CAPACITY && this.count * 8 < mask) this.resize((mask + 1) / 4);
    return value;
  }

  /** Every entry, in the order in which `shift` would give them. */
  *[Symbol.iterator](): Generator<[time: number, value: T]> {
    const stragglers = this.heap.copy();
    for (let index = 0; index < this.count; index++) {
      const slot = (this.head + index) & this.mask;
      const time = this.times[slot]!;
      while (stragglers.firstTime < time) yield [stragglers.firstTime, stragglers.shift()];
      yield [time, this.values[slot] as T];
    }
  }

  private resize(capacity: number): void {
    const times = new Float64Array(capacity);
    const values = new Array<T | undefined>(capacity).fill(undefined);
    for (let index = 0; index < this.count; index++) {
      const slot = (this.head + index) & this.mask;
      times[index] = this.times[slot]!;
      values[index] = this.values[slot];
    }
    this.times = times;
    this.values = values;
    this.mask = capacity - 1;
    this.head = 0;
  }
}
