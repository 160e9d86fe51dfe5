import { EventClock } from '../event-clock.js';
import { Input, type InputOwner } from '../input.js';
import { ambient, withFrame } from './ambient.js';
import { registerInlet } from './join.js';
import { Port } from './port.js';
import type { Context, Frame, GraphNode } from './types.js';
import { sourcesOf } from './walk.js';

export interface LinkedOwner<I> extends InputOwner<I> {
  /** As `step`, for a new clock from upstream, which is frequent enough to be spared a closure. */
  onUpstreamClock(input: LinkedInput<I>, watermark: number, idle: boolean, held: number): void;
}

/** An input whose clock, unless it has its own, is that of the nodes that feed it. */
export class LinkedInput<I> extends Input<I> {
  declare protected readonly owner: LinkedOwner<I>;
  port!: InputPort<I>;
  private upstreamWatermark = -Infinity;
  private upstreamIdle = false;
  /** Where the clock from upstream stood once the last event had moved it, from which `advanceWhenIdle` goes on. */
  private lastHeardWatermark = -Infinity;
  private heard = false;
  /** It is piped straight onto a node, so there is no other way by which a value could come. */
  readonly isDirect = ambient.observables.has(this.settings.source);
  private lastFrame: Frame | undefined = undefined;

  link(
    node: GraphNode,
    context: Context | undefined,
    frame: Frame | undefined,
    takesUpstreamClock: boolean,
  ): InputPort<I> {
    const { watermarks } = this.settings;
    if (takesUpstreamClock && watermarks.maxFutureMs < Infinity) this.events ??= new EventClock(watermarks, this);
    this.port = new InputPort(this, node, context, frame, takesUpstreamClock && !this.declaresClock);
    this.add(() => this.port.close());
    return this.port;
  }

  override connect(): void {
    this.port.connect();
  }

  override next(value: I): void {
    if (this.isStopped) return;
    if (!this.isDirect && ambient.frame !== this.lastFrame) this.noteFrame(ambient.frame);
    this.heard = true;
    this.owner.onValue(this, value);
  }

  offer(watermark: number, idle: boolean, held: number): void {
    this.owner.onUpstreamClock(this, watermark, idle, held);
  }

  /** Takes on the clock from upstream, in its turn among the values. */
  setUpstream(watermark: number, idle: boolean, held: number): void {
    if (this.heard) this.lastHeardWatermark = watermark;
    this.heard = false;
    this.upstreamWatermark = watermark;
    this.upstreamIdle = idle;
    // Where only this input is silent, what is upstream is still moving, and there is nothing to wait for.
    this.held = idle ? held : Infinity;
    this.update();
  }

  override update(): void {
    const events = this.events;
    this.idle = this.upstreamIdle || events?.idle === true;
    if (this.declaresClock) this.watermark = events!.watermark;
    else if (!events?.driftMs) this.watermark = this.upstreamWatermark;
    else {
      const from = this.heard ? this.upstreamWatermark : this.lastHeardWatermark;
      this.watermark = Math.max(this.upstreamWatermark, from + events.driftMs);
    }
  }

  isWaitingItsTurn(): boolean {
    return sourcesOf([this.port]).some((source) => source.flow!.parked);
  }

  private noteFrame(frame: Frame | undefined): void {
    this.lastFrame = frame;
    if (frame?.node && frame.port !== this.port) this.port.context?.onArrival(this.port, frame);
  }
}

/** The graph's view of one input. */
export class InputPort<I> extends Port {
  constructor(
    readonly input: LinkedInput<I>,
    override readonly node: GraphNode,
    readonly context: Context | undefined,
    private readonly outer: Frame | undefined,
    private readonly follows: boolean,
  ) {
    super(input);
  }

  connect(): void {
    const { context, input, outer } = this;
    const { source } = input.settings;
    const frame = { context, port: this, node: undefined, inner: this.node.inner, succession: outer?.succession };
    registerInlet(input, frame);
    // Outside a pipeline only a step of a composition takes a clock, and it has no feed but the step before it.
    this.connecting = context !== undefined && !input.isDirect;
    withFrame(frame, () => source.subscribe(input));
    if (!this.closed) context?.onConnected(this, source, outer);
    this.connecting = false;
    this.combineFeeds();
  }

  protected override followsFeeds(): boolean {
    return this.follows && !this.connecting && !this.closed;
  }

  protected override offer(watermark: number, idle: boolean, held: number): void {
    this.input.offer(watermark, idle, held);
  }
}
