import type { Key } from '../key.js';
import { RecordError } from '../reject.js';
import { keptKey } from '../row.js';
import type { Ledger, State } from '../state/state.js';
import { KeyTable } from '../structures/key-table.js';
import { TimeHeap } from '../structures/time-heap.js';
import { inStrides, type Work } from '../work.js';
import type { Grid, Span } from './grid.js';
import { Cell, Slice, Track } from './slice.js';

export type SavedCell<K> = [key: K, state: unknown];

/** The slices of a grid that have had an event, with a cell for each of their keys. They are always in memory. */
export class Slices<K extends Key> {
  readonly tracks = new KeyTable<Track<K>>();
  readonly byStart = new Map<number, Slice<K>>();
  /** Those that no closed window has taken in yet. */
  readonly waiting = new TimeHeap<Slice<K>>();
  readonly ledger: Ledger<Cell<K>, SavedCell<K>> | undefined;
  cells = 0;
  private readonly kept = new TimeHeap<Slice<K>>();
  /** The two last used, which spare most events a look-up. */
  private current = new Slice<K>(Infinity, Infinity, Infinity);
  private previous = this.current;

  constructor(
    private readonly grid: Grid,
    state: State,
  ) {
    this.ledger = state.ledger?.('cells', {
      size: () => this.cells,
      all: () => cellsOf(this.byStart.values()),
      record: ({ slice, key, state }) => [slice.start, [key, state]],
    });
  }

  /** Takes in the saved cells of the slices from `firstStart` on. */
  *restore(firstStart: number): Work {
    for (const saved = this.ledger?.saved; saved?.size; yield) {
      const start = saved.firstTime;
      const [key, state] = saved.shift();
      if (start < firstStart) continue;
      const [slice, track] = [this.at(start)!, this.tracks.get(key)];
      (track?.cellIn(slice) ?? this.addCell(slice, track, key, state)).state = state;
    }
  }

  /** Makes the slice if need be. Undefined for a time between two windows. */
  at(timeMs: number): Slice<K> | undefined {
    return timeMs >= this.current.start && timeMs < this.current.end ? this.current : this.find(timeMs);
  }

  addCell(slice: Slice<K>, known: Track<K> | undefined, key: K, state: unknown): Cell<K> {
    const track = known ?? new Track(keptKey(key));
    if (known === undefined) this.tracks.add(track);
    const cell = new Cell(track, slice, state);
    track.add(cell);
    slice.cells.push(cell);
    this.cells++;
    return cell;
  }

  *dropBefore(start: number): Work {
    while (this.kept.firstTime < start) {
      const slice = this.kept.shift();
      this.byStart.delete(slice.start);
      this.cells -= slice.cells.length;
      yield* inStrides(slice.cells, (cell) => {
        this.ledger?.changed.delete(cell);
        if (!cell.track.drop(cell)) this.tracks.delete(cell.track);
      });
      slice.clear();
    }
  }

  private find(timeMs: number): Slice<K> | undefined {
    let slice: Slice<K> | undefined = this.previous;
    if (timeMs < slice.start || timeMs >= slice.end) {
      if (Math.abs(timeMs) > this.grid.limit) {
        throw new RecordError(
          'invalid',
          `the time ${timeMs} is too far from 1970 to have a window; times are epoch ms`,
        );
      }
      const span = this.grid.sliceAt(timeMs);
      slice = this.byStart.get(span.start) ?? this.add(span);
      if (slice === undefined) return undefined;
    }
    this.previous = this.current;
    this.current = slice;
    return slice;
  }

  private add({ start, end }: Span): Slice<K> | undefined {
    const first = this.grid.windowAfter(start);
    if (first.start > start) return undefined;
    const slice = new Slice<K>(start, end, first.end);
    this.byStart.set(start, slice);
    this.kept.push(start, slice);
    this.waiting.push(start, slice);
    return slice;
  }
}

function* cellsOf<K extends Key>(slices: Iterable<Slice<K>>): Iterable<Cell<K>> {
  for (const { cells } of slices) yield* cells;
}
