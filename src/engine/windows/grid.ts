/** The times from `start` up to, but not including, `end`. */
export interface Span {
  readonly start: number;
  readonly end: number;
}

/** Where fixed windows lie in time. Their starts and ends cut time into slices, so a window is a run of whole slices. */
export interface Grid {
  /** Whether a time can be in more than one window. */
  readonly overlaps: boolean;
  /** Times further than this from the epoch cannot be placed. */
  readonly limit: number;
  /** The earliest window that ends after `time`. It starts after `time` if that lies between two windows. */
  windowAfter(time: number): Span;
  /** The slice that holds `time`. */
  sliceAt(time: number): Span;
}

/** Windows `[offset + n × hop, offset + n × hop + size)`, for every integer n. */
export class HoppingGrid implements Grid {
  readonly overlaps: boolean;
  readonly limit: number;
  private readonly offset: number;
  // The size is `hops` hops and `rest`. Reckoned so, an end that should meet a start does, even at fractions of a ms.
  private readonly hops: number;
  private readonly rest: number;

  constructor(
    size: number,
    private readonly hop: number,
    offset: number,
  ) {
    this.offset = (offset % hop) + 0;
    this.hops = Math.round(size / hop);
    const rest = size - this.hops * hop;
    this.rest = Math.abs(rest) <= size * Number.EPSILON ? 0 : rest;
    this.overlaps = size > hop;
    this.limit = Math.min(8e15, hop * 2 ** 49);
  }

  windowAfter(time: number): Span {
    const ended = this.lastLine(time, this.rest);
    return { start: this.line(ended + 1 - this.hops, 0), end: this.line(ended + 1, this.rest) };
  }

  sliceAt(time: number): Span {
    const started = this.lastLine(time, 0);
    const ended = this.lastLine(time, this.rest);
    return {
      start: Math.max(this.line(started, 0), this.line(ended, this.rest)),
      end: Math.min(this.line(started + 1, 0), this.line(ended + 1, this.rest)),
    };
  }

  private line(n: number, shift: number): number {
    return this.offset + n * this.hop + shift;
  }

  /** The highest n whose line is at or before `time`. Division may round to the wrong side of a line. */
  private lastLine(time: number, shift: number): number {
    const n = Math.floor((time - this.offset - shift) / this.hop);
    if (this.line(n, shift) > time) return n - 1;
    return this.line(n + 1, shift) <= time ? n + 1 : n;
  }
}
