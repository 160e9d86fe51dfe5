import { type Observable, Subscriber } from 'rxjs';
import type { Time } from '../engine/time.js';
import { EventClock, type EventClockOwner } from './event-clock.js';
import { ambient, withFrame } from './graph/ambient.js';
import { Port } from './graph/port.js';
import type { Context, Frame, GraphNode } from './graph/types.js';
import { sourcesOf } from './graph/walk.js';
import type { WatermarkSettings } from './options.js';

/** One input of an operator, with its options checked. */
export interface InputSettings<I> {
  readonly source: Observable<I>;
  readonly time: ((value: I) => Time) | undefined;
  readonly watermarks: WatermarkSettings;
}

/** What an input reports to. */
export interface InputOwner<I> extends GraphNode {
  readonly context: Context | undefined;
  onValue(input: Input<I>, value: I): void;
  onInputEnd(input: Input<I>): void;
  /** Runs `action` once the operator is free, and then brings its watermark up to date. */
  step(action: () => void): void;
  /** Does the same for a new clock from upstream, which is frequent enough to be spared a closure. */
  onUpstreamClock(input: Input<I>, watermark: number, idle: boolean, held: number): void;
  fail(error: unknown): void;
}

/** Subscribes to one input of an operator, and keeps its clock: its own, or else that of the nodes upstream. */
export class Input<I> extends Port implements EventClockOwner {
  override readonly events: EventClock | undefined;
  override readonly declaresClock: boolean;
  readonly time: ((value: I) => Time) | undefined;
  ended = false;
  private upstreamWatermark = -Infinity;
  private upstreamIdle = false;
  private lastFrame: Frame | undefined = undefined;
  private readonly subscriber: Subscriber<I> = new InputSubscriber(this);

  constructor(
    override readonly node: InputOwner<I>,
    readonly index: number,
    private readonly settings: InputSettings<I>,
    private readonly takesUpstreamClock: boolean,
  ) {
    super();
    const { maxDelayMs, idleAfterMs, maxFutureMs } = settings.watermarks;
    this.time = settings.time;
    this.declaresClock = maxDelayMs !== undefined;
    const watched = this.declaresClock || idleAfterMs !== undefined || (takesUpstreamClock && maxFutureMs < Infinity);
    this.events = watched ? new EventClock(settings.watermarks, this) : undefined;
  }

  connect(outer: Frame | undefined): void {
    const { context, inner } = this.node;
    // One step of a composition has only the step before it, as has an operator piped straight onto another.
    this.connecting = context !== undefined && !ambient.observables.has(this.settings.source);
    withFrame({ context, port: this, node: undefined, inner }, () => this.settings.source.subscribe(this.subscriber));
    if (!this.closed) context?.onConnected(this, this.settings.source, outer);
    this.connecting = false;
    this.combineFeeds();
  }

  next(value: I): void {
    const frame = ambient.frame;
    if (frame !== this.lastFrame) {
      this.lastFrame = frame;
      if (frame?.node && frame.port !== this) this.node.context?.onArrival(this, frame);
    }
    this.node.onValue(this, value);
  }

  /** Takes on the clock from upstream, in its turn among the values. */
  setUpstream(watermark: number, idle: boolean, held: number): void {
    this.upstreamWatermark = watermark;
    this.upstreamIdle = idle;
    this.held = held;
    this.update();
  }

  update(): void {
    const events = this.events;
    this.watermark = this.declaresClock ? events!.watermark : this.upstreamWatermark + (events?.driftMs ?? 0);
    this.idle = this.upstreamIdle || events?.idle === true;
    // Where only this input is silent, what is upstream is still moving, and there is nothing to wait for.
    if (!this.upstreamIdle) this.held = Infinity;
  }

  isWaitingItsTurn(): boolean {
    return sourcesOf([this]).some((source) => source.flow!.parked);
  }

  onClockTick(): void {
    this.node.step(() => this.update());
  }

  override close(): void {
    super.close();
    this.events?.stop();
    this.subscriber.unsubscribe();
  }

  protected override followsFeeds(): boolean {
    return this.takesUpstreamClock && !this.declaresClock && !this.connecting && !this.closed;
  }

  protected override offer(watermark: number, idle: boolean, held: number): void {
    this.node.onUpstreamClock(this, watermark, idle, held);
  }
}

/** A `Subscriber` rather than an Observer, so that it can stop a synchronous source before `subscribe` returns. */
class InputSubscriber<I> extends Subscriber<I> {
  constructor(private readonly input: Input<I>) {
    super();
  }

  override next(value: I): void {
    if (!this.isStopped) this.input.next(value);
  }

  protected override _error(error: unknown): void {
    this.input.node.step(() => this.input.node.fail(error));
    this.unsubscribe();
  }

  protected override _complete(): void {
    this.input.node.onInputEnd(this.input);
    this.unsubscribe();
  }
}
