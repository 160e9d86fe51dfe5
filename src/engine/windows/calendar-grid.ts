import { DateTime, type Zone } from 'luxon';
import type { Grid, Span } from './grid.js';

export type CalendarUnit = 'hour' | 'day' | 'week' | 'month' | 'quarter' | 'year';

const HOUR = 3_600_000;
const DAY = 86_400_000;
/** How far from 1970 a calendar can be asked about: beyond the last window of any event, and within what a `Date` holds. */
const REACH = 8.6e15;
const MOST_CACHED = 20_000;

/**
 * The hours, days, weeks (from Monday), months, quarters or years of a time zone. They meet, and never overlap.
 *
 * A day, or anything longer, starts at the first instant at which the zone's clocks show it or a later one. That is
 * defined even where midnight is skipped or comes twice. An hour also ends at a change of clocks, so one that is
 * repeated is two windows. "Wall" times are what the clocks show, written as if they were UTC.
 */
export class CalendarGrid implements Grid {
  readonly overlaps = false;
  readonly limit = 8e15;
  /** The windows found so far, under the UTC hour or day for which they were asked. A look-up in a zone is slow. */
  private readonly cache = new Map<number, Span[]>();

  constructor(
    private readonly unit: CalendarUnit,
    private readonly zone: Zone,
  ) {}

  windowAfter(time: number): Span {
    if (time > REACH) return { start: REACH, end: Infinity };
    return time < -REACH ? { start: -Infinity, end: -REACH } : this.sliceAt(time);
  }

  sliceAt(time: number): Span {
    const bucket = Math.floor(time / (this.unit === 'hour' ? HOUR : DAY));
    const known = this.cache.get(bucket) ?? [];
    for (const span of known) if (span.start <= time && time < span.end) return span;
    const span = this.unit === 'hour' ? this.hourAt(Math.floor(time)) : this.periodAt(Math.floor(time));
    if (this.cache.size >= MOST_CACHED) this.cache.clear();
    this.cache.set(bucket, [...known, span]);
    return span;
  }

  private hourAt(time: number): Span {
    const offset = this.offsetAt(time);
    const start = Math.floor((time + offset) / HOUR) * HOUR - offset + 0;
    const last = start + HOUR - 1;
    return {
      start: this.offsetAt(start) === offset ? start : this.changeBetween(start, time),
      end: this.offsetAt(last) === offset ? last + 1 : this.changeBetween(time, last),
    };
  }

  private periodAt(time: number): Span {
    let wall = DateTime.fromMillis(time + this.offsetAt(time), { zone: 'utc' }).startOf(this.unit);
    let start = this.firstShowing(wall.toMillis());
    for (;;) {
      wall = wall.plus({ [this.unit]: 1 });
      const end = this.firstShowing(wall.toMillis());
      if (time < end) return { start, end };
      start = end;
    }
  }

  private firstShowing(wall: number): number {
    const before = this.offsetAt(wall - DAY);
    const after = this.offsetAt(wall + DAY);
    if (before === after) return wall - before;
    const change = this.changeBetween(wall - DAY, wall + DAY);
    return wall - before < change ? wall - before : Math.max(change, wall - after);
  }

  /** The first instant after `from`, and at most `to`, at which the offset is another. */
  private changeBetween(from: number, to: number): number {
    const offset = this.offsetAt(from);
    let low = from;
    let high = to;
    while (high - low > 1) {
      const middle = low + Math.floor((high - low) / 2);
      if (this.offsetAt(middle) === offset) low = middle;
      else high = middle;
    }
    return high;
  }

  private offsetAt(time: number): number {
    return Math.round(this.zone.offset(time) * 60_000);
  }
}
