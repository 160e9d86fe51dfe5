import { type Observable, Subscriber } from 'rxjs';
import type { Time } from '../engine/time.js';
import { EventClock, type EventClockOwner } from './event-clock.js';
import type { WatermarkSettings } from './options.js';

/** One input of an operator, with its options checked. */
export interface InputSettings<I> {
  readonly source: Observable<I>;
  readonly time: ((value: I) => Time) | undefined;
  readonly watermarks: WatermarkSettings;
}

/** What an input reports to. */
export interface InputOwner<I> {
  onValue(input: Input<I>, value: I): void;
  onInputEnd(input: Input<I>): void;
  onInputError(error: unknown): void;
  /** Runs `action` once the operator is free, and then brings its watermark up to date. */
  step(action: () => void): void;
}

/**
 * The subscription to one input of an operator, and the clock that its own `maxDelay` gives.
 * It is a `Subscriber` rather than an Observer, so that it can stop a synchronous source before `subscribe` returns.
 */
export class Input<I> extends Subscriber<I> implements EventClockOwner {
  readonly time: ((value: I) => Time) | undefined;
  readonly declaresClock: boolean;
  events: EventClock | undefined;
  watermark = -Infinity;
  idle = false;
  /** The earliest time that the operators upstream still hold, while they are idle. */
  held = Infinity;
  ended = false;

  constructor(
    readonly owner: InputOwner<I>,
    readonly index: number,
    readonly settings: InputSettings<I>,
  ) {
    super();
    const { watermarks } = settings;
    this.time = settings.time;
    this.declaresClock = watermarks.maxDelayMs !== undefined;
    this.events = this.declaresClock || watermarks.idleAfterMs ? new EventClock(watermarks, this) : undefined;
  }

  override unsubscribe(): void {
    this.events?.stop();
    super.unsubscribe();
  }

  connect(): void {
    this.settings.source.subscribe(this);
  }

  override next(value: I): void {
    if (!this.isStopped) this.owner.onValue(this, value);
  }

  /** Brings `watermark` and `idle` up to date. */
  update(): void {
    this.watermark = this.events!.watermark;
    this.idle = this.events!.idle;
  }

  /** From now on it counts as an idle one does, so it makes no difference whether another went idle before or after. */
  end(watermark = this.watermark): void {
    this.ended = this.idle = true;
    this.watermark = this.time ? watermark : -Infinity;
  }

  onClockTick(): void {
    this.owner.step(() => this.update());
  }

  protected override _error(error: unknown): void {
    this.owner.onInputError(error);
    this.unsubscribe();
  }

  protected override _complete(): void {
    this.owner.onInputEnd(this);
    this.unsubscribe();
  }
}
