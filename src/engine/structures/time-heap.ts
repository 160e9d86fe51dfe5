/** Below this many entries, spare room is not worth giving back. */
const KEPT_ROOM = 1024;

/** A stable binary min-heap by time, in parallel arrays so that an entry is no object. Part of `TimeQueue`. */
export class TimeHeap<T> {
  private times: number[] = [];
  private arrivals: number[] = [];
  private values: T[] = [];
  private nextArrival = 0;
  private peak = 0;

  get size(): number {
    return this.times.length;
  }

  get firstTime(): number {
    return this.times.length > 0 ? this.times[0]! : Infinity;
  }

  peek(): T {
    return this.values[0]!;
  }

  push(time: number, value: T): void {
    const { times, arrivals, values } = this;
    let hole = times.length;
    if (hole > this.peak) this.peak = hole;
    while (hole > 0) {
      const parent = (hole - 1) >> 1;
      // The newcomer is the latest arrival, so it stays below an equal time.
      if (times[parent]! <= time) break;
      this.put(hole, times[parent]!, arrivals[parent]!, values[parent]!);
      hole = parent;
    }
    this.put(hole, time, this.nextArrival++, value);
  }

  /** Removes the first entry. There must be one. */
  shift(): T {
    const { times, arrivals, values } = this;
    const first = values[0]!;
    const time = times.pop()!;
    const arrival = arrivals.pop()!;
    const value = values.pop()!;
    const size = times.length;
    let hole = 0;
    for (let child = 1; child < size; child = 2 * hole + 1) {
      if (child + 1 < size && this.precedes(child + 1, times[child]!, arrivals[child]!)) child++;
      if (!this.precedes(child, time, arrival)) break;
      this.put(hole, times[child]!, arrivals[child]!, values[child]!);
      hole = child;
    }
    if (size > 0) this.put(hole, time, arrival, value);
    if (this.peak > KEPT_ROOM && size * 8 < this.peak) this.trim();
    return first;
  }

  copy(): TimeHeap<T> {
    const copy = Object.assign(new TimeHeap<T>(), this as TimeHeap<T>);
    copy.trim();
    return copy;
  }

  private precedes(index: number, time: number, arrival: number): boolean {
    const own = this.times[index]!;
    return own < time || (own === time && this.arrivals[index]! < arrival);
  }

  private put(index: number, time: number, arrival: number, value: T): void {
    this.times[index] = time;
    this.arrivals[index] = arrival;
    this.values[index] = value;
  }

  /** An optimized `pop` never shrinks an array's storage; a copy does. */
  private trim(): void {
    this.times = this.times.slice();
    this.arrivals = this.arrivals.slice();
    this.values = this.values.slice();
    this.peak = this.size;
  }
}
