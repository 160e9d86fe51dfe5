/** The most entries in a chunk, and so the most that one insertion moves. */
const CHUNK = 128;

interface Timed {
  readonly time: number;
}

/**
 * Entries sorted by time, for range look-ups; equal times keep their order of arrival.
 *
 * It is a list of sorted chunks, none of them empty, so that input in any order stays cheap to insert.
 */
export class TimeIndex<T extends Timed> {
  private readonly chunks: T[][];

  constructor(first: T) {
    this.chunks = [[first]];
  }

  get isEmpty(): boolean {
    return this.chunks.length === 0;
  }

  insert(entry: T): void {
    const { chunks } = this;
    if (chunks.length === 0) {
      chunks.push([entry]);
      return;
    }
    let at = chunks.length - 1;
    let chunk = chunks[at]!;
    if (chunk[chunk.length - 1]!.time <= entry.time) chunk.push(entry);
    else {
      at = this.firstChunk(entry.time, 0, true);
      chunk = chunks[at]!;
      const position = firstIn(chunk, entry.time, 0, true);
      for (let hole = chunk.length; hole > position; hole--) chunk[hole] = chunk[hole - 1]!;
      chunk[position] = entry;
    }
    if (chunk.length > CHUNK) chunks.splice(at + 1, 0, chunk.splice(CHUNK / 2));
  }

  /** Removes the earliest entry. There must be one. */
  shift(): void {
    const chunk = this.chunks[0]!;
    chunk.shift();
    if (chunk.length === 0) this.chunks.shift();
  }

  /** Visits, in order, the entries with `low` ≤ time − `origin.time` ≤ `high`, until `visit` gives false. */
  scan<O extends Timed>(origin: O, low: number, high: number, visit: (entry: T, origin: O) => boolean): void {
    const { chunks } = this;
    const base = origin.time;
    let at = this.firstChunk(base, low, false);
    if (at === chunks.length) return;
    for (let index = firstIn(chunks[at]!, base, low, false); at < chunks.length; at++, index = 0) {
      const chunk = chunks[at]!;
      for (; index < chunk.length; index++) {
        const entry = chunk[index]!;
        if (entry.time - base > high || !visit(entry, origin)) return;
      }
    }
  }

  private firstChunk(base: number, bound: number, strictly: boolean): number {
    let from = 0;
    let to = this.chunks.length;
    while (from < to) {
      const middle = (from + to) >> 1;
      const chunk = this.chunks[middle]!;
      if (reaches(chunk[chunk.length - 1]!.time - base, bound, strictly)) to = middle;
      else from = middle + 1;
    }
    return from;
  }
}

function reaches(distance: number, bound: number, strictly: boolean): boolean {
  return strictly ? distance > bound : distance >= bound;
}

function firstIn(chunk: readonly Timed[], base: number, bound: number, strictly: boolean): number {
  let from = 0;
  let to = chunk.length;
  while (from < to) {
    const middle = (from + to) >> 1;
    if (reaches(chunk[middle]!.time - base, bound, strictly)) to = middle;
    else from = middle + 1;
  }
  return from;
}
