import { type Key, normalizeKey } from '../key.js';
import { emitWindow, FiringWatch } from '../logic/firings.js';
import type { Host, Logic } from '../logic/logic.js';
import { type Firing, type Row, rowsOf, type WindowResult } from '../row.js';
import { showTime } from '../time.js';
import { inStrides, type MaybeWork, type Work } from '../work.js';
import { EmptyRows } from './empty-rows.js';
import type { Grid, Span } from './grid.js';
import type { WindowRules } from './rules.js';
import { type Cell, mergedRows, type Slice } from './slice.js';
import { Slices } from './slices.js';
import { SlidingRows } from './sliding-rows.js';

/** The starts of the slices that wait for an early firing. */
export type FixedWindowsSnapshot = number[];

/**
 * Windows whose bounds are known beforehand: tumbling, hopping and calendar.
 *
 * An event updates one cell of one slice. A slice exists only if it has had an event, and the search for the next window
 * to fire starts from the slices, so empty time costs nothing. A window is open while its end is after the watermark,
 * then closed but kept for the allowed lateness, and then gone. A slice goes with its last window. Only while a key may be
 * owed an empty row does the search go window by window.
 */
export class FixedWindows<T, K extends Key, R> implements Logic<T, FixedWindowsSnapshot> {
  private readonly slices: Slices<K>;
  private readonly sliding: SlidingRows<K, R>;
  private readonly empties: EmptyRows<K, R> | undefined;
  private changed: Slice<K>[] = [];
  /** The windows that end at or before this are closed. */
  private closedUntil = -Infinity;
  private firstOpen: Span = { start: -Infinity, end: -Infinity };
  private firstKept = this.firstOpen;
  private readonly firings: FiringWatch;

  constructor(
    private readonly host: Host<WindowResult<K, R>>,
    private readonly grid: Grid,
    private readonly rules: WindowRules<T, K, R>,
    private readonly changedAtStart: FixedWindowsSnapshot = [],
    private readonly emptyMs = 0,
  ) {
    this.firings = new FiringWatch(host);
    this.sliding = new SlidingRows(rules.aggregation);
    this.slices = new Slices(grid, host.state);
    this.empties = emptyMs > 0 ? new EmptyRows(host.state.queue('runs'), emptyMs, rules.aggregation) : undefined;
  }

  *onStart(): Work {
    if (this.host.watermark > -Infinity) yield* this.advance(this.host.watermark);
    yield* this.slices.restore(this.firstKept.start);
    for (const start of this.changedAtStart)
      if (start >= this.firstKept.start) this.markChanged(this.slices.at(start)!);
  }

  /** Only where all of its windows are gone. `onValue` reports an event that has missed some of them. */
  isLate(timeMs: number): boolean {
    return timeMs < this.firstKept.start && this.grid.windowAfter(timeMs).start <= timeMs;
  }

  onValue(value: T, timeMs: number): MaybeWork {
    this.firings.see(value);
    const { slices } = this;
    const slice = slices.at(timeMs);
    if (slice === undefined) return;
    const { aggregation } = this.rules;
    const key = normalizeKey(this.rules.key(value));
    const track = slices.tracks.get(key);
    const known = track?.cellIn(slice);
    if (known !== undefined) known.state = aggregation.add(known.state, value, timeMs);
    const cell = known ?? slices.addCell(slice, track, key, aggregation.add(aggregation.create(), value, timeMs));
    slices.ledger?.changed.add(cell);
    if (!slice.changed) this.markChanged(slice);
    if (slice.firstEnd <= this.closedUntil) return this.onBehind(value, timeMs, slice, cell, known === undefined);
  }

  onWatermark(watermark: number): MaybeWork {
    const horizon = watermark - this.rules.latenessMs;
    if (watermark >= this.firstOpen.end || horizon >= this.firstKept.end) return this.advance(watermark);
  }

  onEnd(): Work {
    return this.closeUntil(Infinity);
  }

  hold(): number {
    return this.firstKept.start;
  }

  size(): number {
    return this.slices.cells + (this.empties?.runs.size ?? 0);
  }

  snapshot(): FixedWindowsSnapshot {
    return this.changed.map(({ start }) => start);
  }

  private *advance(watermark: number): Work {
    yield* this.closeUntil(watermark);
    this.firstOpen = this.grid.windowAfter(watermark);
    this.firstKept = this.grid.windowAfter(watermark - this.rules.latenessMs);
    yield* this.slices.dropBefore(this.firstKept.start);
    if (this.empties) yield* this.empties.dropBefore(this.firstKept.start);
  }

  /** At the end of input, where `watermark` is Infinity, it stops with the last window that has an event. */
  private *closeUntil(watermark: number): Work {
    const { grid, sliding, empties } = this;
    const { waiting } = this.slices;
    // These were made by late events or by a restart, and are in no open window.
    while (waiting.firstTime < this.firstOpen.start) waiting.shift();
    let owed = !!empties && this.closedUntil > -Infinity;
    while (waiting.size > 0 || !sliding.isEmpty || (owed && watermark < Infinity)) {
      const skipTo = sliding.isEmpty && !owed ? waiting.firstTime : -Infinity;
      const window = grid.windowAfter(Math.max(this.closedUntil, skipTo));
      if (window.end > watermark) break;
      this.closedUntil = window.end;
      const rows = yield* grid.overlaps ? this.slideTo(window) : this.takeRows(window);
      const hadRows = yield* this.fire(window, 'onTime', rows);
      if (!empties) continue;
      owed = hadRows;
      // There may be any number of empty windows, so nothing must pile up until the last, here or in the next step.
      const keptFrom = grid.windowAfter(window.end - this.rules.latenessMs).start;
      yield* empties.dropBefore(keptFrom);
      this.host.handOn?.(keptFrom);
    }
    this.closedUntil = watermark;
  }

  /** Takes the next slice of `window` off the waiting list. */
  private nextSlice(window: Span): Slice<K> | undefined {
    const { waiting } = this.slices;
    return waiting.firstTime < window.end ? waiting.shift() : undefined;
  }

  private takeRows(window: Span): Work<Row<K, R>[]> {
    const { aggregation, latenessMs } = this.rules;
    return rowsOf(this.nextSlice(window)?.cells ?? [], latenessMs > 0 ? aggregation.peek : aggregation.result);
  }

  private *slideTo(window: Span): Work<Row<K, R>[]> {
    for (let slice = this.nextSlice(window); slice; slice = this.nextSlice(window)) {
      slice.entered = true;
      yield* inStrides(slice.cells, (cell) => this.sliding.add(cell));
    }
    return yield* this.sliding.slide(this.grid.windowAfter(window.end).start);
  }

  /** An event has gone into a slice of which at least one window has closed. */
  private *onBehind(value: T, timeMs: number, slice: Slice<K>, cell: Cell<K>, isNew: boolean): Work {
    if (slice.entered && slice.start >= this.firstOpen.start) {
      if (isNew) this.sliding.add(cell);
      else this.sliding.touch(cell);
    }
    if (slice.firstEnd < this.firstKept.end) {
      const missed = `the time ${showTime(timeMs)} is in a window that closed at ${showTime(slice.firstEnd)}`;
      this.host.reject('late', `${missed}, and counts only in later ones; raise maxDelay or allowedLateness`, value);
    }
    // The closed windows that follow may now owe its key an empty row.
    yield* this.fireAround(slice, this.firstKept, this.closedUntil, 'late', isNew ? this.emptyMs : 0);
  }

  private markChanged(slice: Slice<K>): void {
    slice.changed = true;
    const { earlyEveryMs } = this.rules;
    if (earlyEveryMs !== undefined && this.changed.push(slice) === 1)
      this.host.after(earlyEveryMs, () => this.fireEarly());
  }

  private *fireEarly(): Work {
    const changed = this.changed.sort((a, b) => a.start - b.start);
    this.changed = [];
    let next = this.firstOpen;
    for (const slice of changed) {
      slice.changed = false;
      next = yield* this.fireAround(slice, next, Infinity, 'early');
    }
  }

  /**
   * Fires the windows that hold `slice` or start at most `beyondMs` after it, from `first` on, that end by `lastEnd`.
   * Gives the first that it did not reach.
   */
  private *fireAround(slice: Slice<K>, first: Span, lastEnd: number, firing: Firing, beyondMs = 0): Work<Span> {
    let window = first.end < slice.firstEnd ? this.grid.windowAfter(slice.start) : first;
    let inside: Slice<K>[] = [];
    let time = window.start;
    while (window.start - slice.start <= beyondMs && window.end <= lastEnd) {
      const { start, end } = window;
      inside = inside.filter((other) => other.start >= start);
      for (; time < end; time = this.grid.sliceAt(time).end) {
        const other = this.slices.byStart.get(time);
        if (other) inside.push(other);
      }
      yield* this.fire(window, firing, yield* mergedRows(inside, this.rules.aggregation));
      window = this.grid.windowAfter(end);
    }
    return window;
  }

  /** Gives whether there was anything to emit. */
  private *fire({ start, end }: Span, firing: Firing, rows: Row<K, R>[]): Work<boolean> {
    if (this.empties) rows = yield* this.empties.fill(start, rows);
    const hasRows = rows.length > 0;
    if (hasRows) emitWindow(this.host, { start, end, firing, rows });
    yield;
    return hasRows;
  }
}
