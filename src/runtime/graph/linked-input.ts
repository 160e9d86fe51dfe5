import { EventClock } from '../event-clock.js';
import { Input, type InputOwner } from '../input.js';
import { ambient, withFrame } from './ambient.js';
import { registerInlet } from './join.js';
import { Port } from './port.js';
import type { Frame, GraphNode } from './types.js';
import { nodesUpstream } from './walk.js';

export interface LinkedOwner<I> extends InputOwner<I> {
  readonly watermark: number;
  /** As `step`, for a new clock from upstream, which is frequent enough to be spared a closure. */
  onUpstreamClock(input: LinkedInput<I>, watermark: number, idle: boolean, held: number): void;
}

/** An input whose clock, unless it has its own, is that of the nodes that feed it. */
export class LinkedInput<I> extends Input<I> {
  declare readonly owner: LinkedOwner<I>;
  port!: InputPort<I>;
  private upstreamWatermark = -Infinity;
  private upstreamIdle = false;
  /** Where the clock from upstream stood once the last event had moved it, from which `advanceWhenIdle` goes on. */
  private lastHeardWatermark = -Infinity;
  private heard = false;
  /** It is piped straight onto a node, so there is no other way by which a value could come. */
  readonly isDirect = ambient.observables.has(this.settings.source);
  private lastFrame: Frame | undefined = undefined;

  link(node: GraphNode, takesUpstreamClock: boolean): InputPort<I> {
    const { watermarks } = this.settings;
    if (takesUpstreamClock && watermarks.maxFutureMs < Infinity) this.events ??= new EventClock(watermarks, this);
    this.port = new InputPort(this, node, takesUpstreamClock && !this.declaresClock);
    return this.port;
  }

  override unsubscribe(): void {
    this.port.close();
    super.unsubscribe();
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
    if (this.ended) return;
    const events = this.events;
    this.idle = this.upstreamIdle || events?.idle === true;
    if (this.declaresClock) this.watermark = events!.watermark;
    else if (!events?.driftMs) this.watermark = this.upstreamWatermark;
    else {
      const from = this.heard ? this.upstreamWatermark : this.lastHeardWatermark;
      this.watermark = Math.max(this.upstreamWatermark, from + events.driftMs);
    }
  }

  /** Whether the pipeline itself keeps values from it: by a checkpoint, a paused source or a call in flight. */
  isHeldUp(): boolean {
    const holds = (feed: GraphNode): boolean =>
      feed.flow?.parked ?? (feed.paused || (feed.isAsync && feed.stateSize() > 0));
    return this.port.node.context?.draining === true || nodesUpstream([this.port]).some(holds);
  }

  private noteFrame(frame: Frame | undefined): void {
    this.lastFrame = frame;
    if (frame?.context === this.port.node.context) frame?.context?.hidden.onArrival(this.port, frame);
  }
}

/** The graph's view of one input. */
export class InputPort<I> extends Port {
  declare readonly input: LinkedInput<I>;
  private hasClock = false;

  constructor(
    input: LinkedInput<I>,
    override readonly node: GraphNode,
    override readonly follows: boolean,
  ) {
    super(input);
  }

  connect(): void {
    const { input } = this;
    const { context, inner, frame: outer } = this.node;
    const frame = { context, port: this, inner, route: outer?.route, succeeds: outer?.succeeds };
    // Outside a pipeline only a step of a composition takes a clock, and it has no feed but the step before it.
    this.connecting = context !== undefined && !input.isDirect;
    registerInlet(input, frame);
    withFrame(frame, () => input.settings.source.subscribe(input));
    if (this.connecting && !this.closed) context!.hidden.onConnected(this);
    this.connecting = false;
    this.combineFeeds();
  }

  protected override offer(watermark: number, idle: boolean, held: number): void {
    if (!this.hasClock && watermark > -Infinity) {
      this.hasClock = true;
      this.node.context?.hidden.onFirstClock(this);
    }
    this.input.owner.onUpstreamClock(this.input, watermark, idle, held);
  }
}
