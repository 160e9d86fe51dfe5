import { Subject } from 'rxjs';
import { agg, hoppingWindow, topNByKey } from 'rxjs-event-time';
import { LENGTH_MS, type View } from './views.js';

/** All in ms. */
export interface Settings {
  readonly maxDelay: number;
  readonly size: number;
  readonly hop: number;
}

export interface ClosedWindow {
  readonly start: number;
  readonly end: number;
  readonly top: readonly { readonly key: View['page']; readonly value: number }[];
}

/** Plays the recording through the library. Which windows close, what they hold and what is late is all its doing. */
export class Replay {
  readonly arrived: View[] = [];
  readonly closed: ClosedWindow[] = [];
  readonly late = new Set<unknown>();
  now = 0;
  newest = -Infinity;
  private readonly input = new Subject<View>();

  constructor(
    private readonly views: readonly View[],
    readonly settings: Settings,
  ) {
    this.input
      .pipe(
        hoppingWindow({
          ...settings,
          time: (view) => view.time,
          key: (view) => view.page,
          aggregate: agg.count(),
          onReject: (reject) => this.late.add(reject.value),
        }),
        topNByKey({ n: 3, by: (row) => row.value }),
      )
      .subscribe(({ start, end, rows }) => this.closed.push({ start, end, top: rows[0]?.value ?? [] }));
  }

  get ended(): boolean {
    return this.now >= LENGTH_MS;
  }

  get watermark(): number {
    return this.ended ? Infinity : this.newest - this.settings.maxDelay;
  }

  /** Feeds in what has arrived by `now`, which must not be earlier than before. */
  advance(now: number): void {
    this.now = now;
    for (const view of this.views.slice(this.arrived.length)) {
      if (view.arrival > now) break;
      this.arrived.push(view);
      this.newest = Math.max(this.newest, view.time);
      this.input.next(view);
    }
    if (this.ended) this.input.complete();
  }

  dispose(): void {
    this.input.complete();
  }
}
