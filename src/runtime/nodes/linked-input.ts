import { type Cursor, Input, type InputOwner } from '../adapter/input.js';
import { EventClock } from '../clock/event-clock.js';
import { ambient, withFrame } from '../contracts/ambient.js';
import type { Context, Frame, GraphNode } from '../contracts/graph.js';
import { registerInlet } from '../graph/join.js';
import { Port } from '../graph/port.js';
import { nodesUpstream } from '../graph/walk.js';

export interface LinkedOwner<I> extends InputOwner<I> {
  readonly watermark: number;
  readonly context: Context | undefined;
  /** As `step`, for a new clock from upstream, which is frequent enough to be spared a closure. */
  onUpstreamClock(input: LinkedInput<I>, watermark: number, idle: boolean, held: number): void;
}

/** An input whose clock, unless it has its own, is that of the nodes that feed it. */
export class LinkedInput<I> extends Input<I> {
  declare readonly owner: LinkedOwner<I>;
  port!: Port;
  private upstreamWatermark = -Infinity;
  private upstreamIdle = false;
  /** Where the clock from upstream stood once the last event had moved it, from which `advanceWhenIdle` goes on. */
  private lastHeardWatermark = -Infinity;
  private heard = false;
  private hasClock = false;
  /** It is piped straight onto a node, so there is no other way by which a value could come. */
  readonly isDirect = ambient.observables.has(this.settings.source);
  private lastFrame: Frame | undefined = undefined;

  link(node: GraphNode, takesUpstreamClock: boolean): Port {
    const { watermarks } = this.settings;
    if (takesUpstreamClock && watermarks.maxFutureMs < Infinity) this.events ??= new EventClock(watermarks, this);
    this.port = new Port(node, this, takesUpstreamClock && !this.declaresClock);
    return this.port;
  }

  override unsubscribe(): void {
    this.port.close();
    super.unsubscribe();
  }

  override connect(): void {
    const { port } = this;
    const { context, inner, frame: outer } = port.node!;
    const frame = { context, port, inner, route: outer?.route, succeeds: outer?.succeeds };
    // Outside a pipeline only a step of a composition takes a clock, and it has no feed but the step before it.
    port.connect(context !== undefined && !this.isDirect, () => {
      registerInlet(this, frame);
      withFrame(frame, () => super.connect());
    });
  }

  override next(value: I): void {
    if (this.isStopped) return;
    if (!this.isDirect && ambient.frame !== this.lastFrame) this.noteFrame(ambient.frame);
    this.heard = true;
    this.owner.onValue(this, value);
  }

  override nextMany(values: readonly I[], cursor: Cursor): void {
    if (!this.isDirect) return;
    this.heard = true;
    super.nextMany(values, cursor);
  }

  offer(watermark: number, idle: boolean, held: number): void {
    if (!this.hasClock && watermark > -Infinity) {
      this.hasClock = true;
      this.owner.context?.hidden.onFirstClock(this.port);
    }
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
    const holds = (feed: GraphNode): boolean => feed.flow?.parked ?? (feed.isAsync === true && feed.stateSize() > 0);
    return this.owner.context?.holdsSources === true || nodesUpstream([this.port]).some(holds);
  }

  private noteFrame(frame: Frame | undefined): void {
    this.lastFrame = frame;
    if (frame?.context === this.owner.context) frame?.context?.hidden.onArrival(this.port, frame);
  }
}
