import { Subscriber } from 'rxjs';
import type { AnyTimeOf } from '../../engine/time.js';
import { EventClock, type EventClockOwner } from '../clock/event-clock.js';
import type { InputSettings } from '../contracts/operator-spec.js';

/** A source's place in the batch that it is handing on. */
export interface Cursor {
  /** That of the value now passing, and afterwards of the first that has not been taken. */
  index: number;
  /** How many values the source has handed on, with the one now passing. */
  valuesOut: number;
}

/** What an input reports to. */
export interface InputOwner<I> {
  onValue(input: Input<I>, value: I): void;
  onValues(input: Input<I>, values: readonly I[], cursor: Cursor): void;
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
  readonly time: AnyTimeOf<I> | undefined;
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

  /** As `next` for each value from the cursor on, but it may stop anywhere, and leave the rest to `next`. */
  nextMany(values: readonly I[], cursor: Cursor): void {
    if (!this.isStopped) this.owner.onValues(this, values, cursor);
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
