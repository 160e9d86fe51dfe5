import { combineWatermarks } from '../../engine/logic/watermark.js';
import { junctionAt } from '../contracts/ambient.js';
import type { GraphLink, GraphNode, GraphPort, Hop, PortSide, Signal } from '../contracts/graph.js';

/** The earliest time that the idle ones among `signals` still hold. */
export function heldWhileIdle(signals: readonly Signal[]): number {
  let held = Infinity;
  for (const signal of signals) if (signal.idle) held = Math.min(held, signal.held);
  return held;
}

/**
 * Keeps the set of nodes that feed one input, and combines their clocks.
 *
 * An idle feed stops holding back the others, but an operator on it may still hold events. So it is asked to follow
 * the others first, and counts for what it holds until it has.
 */
export class Port implements GraphPort {
  readonly feeds = new Set<GraphNode>();
  readonly everFedBy = new Set<GraphNode>();
  readonly hops: Hop[] = [];
  closed = false;
  /** While the input is being subscribed, more feeds may come, so the clock waits. */
  private connecting = false;
  private readonly links = new Set<GraphLink>();
  /** The active feed that is furthest behind. No other feed can move the clock, which spares a scan of many. */
  private slowest: GraphNode | undefined = undefined;
  /** The furthest that a feed had come when it ended. It counts as an idle one does. */
  private endedAt = -Infinity;

  /** The output of a pipeline has none of these. */
  constructor(
    readonly node?: GraphNode,
    readonly input?: PortSide,
    readonly follows = false,
  ) {}

  /** Runs `subscribe`. With `mayFork`, that may bring more feeds than one. */
  connect(mayFork: boolean, subscribe: () => void): void {
    this.connecting = mayFork;
    subscribe();
    if (mayFork && !this.closed) this.node!.context!.hidden.onConnected(this);
    this.connecting = false;
    this.combineFeeds();
  }

  takeFrom(hop: Hop, takes: (link: GraphLink) => boolean = () => true): void {
    const { ports, links } = junctionAt(hop);
    if (ports.has(this) || this.closed) return;
    ports.set(this, takes);
    this.hops.push(hop);
    // The furthest behind first, so that the clock does not move before all are there.
    const byClock = [...links].sort((a, b) => a.node.output.watermark - b.node.output.watermark);
    for (const link of byClock) if (takes(link)) this.addLink(link);
  }

  addLink(link: GraphLink): void {
    this.links.add(link);
    this.feeds.add(link.node);
    if (!link.node.inner) this.everFedBy.add(link.node);
    link.node.consumers.add(this);
    this.feedChanged(link.node);
  }

  removeLink(link: GraphLink): void {
    const { node } = link;
    if (!this.links.delete(link) || node.links.some((other) => other !== link && this.links.has(other))) return;
    if (node.closed) this.endedAt = Math.max(this.endedAt, node.output.watermark);
    this.feeds.delete(node);
    node.consumers.delete(this);
    this.feedChanged(node);
  }

  feedChanged(node: GraphNode): void {
    if (!this.follows || this.connecting || this.closed) return;
    const { output } = node;
    const { slowest } = this;
    if (this.feeds.size === 1 && !output.idle && this.feeds.has(node)) {
      this.slowest = undefined;
      this.input!.offer(output.watermark, false, output.held);
    } else if (!slowest || node === slowest || output.idle || output.watermark < slowest.output.watermark) {
      this.combineFeeds();
    }
  }

  /** Asks the operators on an idle input to move on to `watermark`. */
  follow(watermark: number): void {
    for (const feed of this.feeds) if (feed.output.idle && feed.output.held < watermark) feed.follow?.(watermark);
  }

  close(): void {
    this.closed = true;
    for (const hop of this.hops) junctionAt(hop).ports.delete(this);
    for (const feed of this.feeds) feed.consumers.delete(this);
  }

  private combineFeeds(): void {
    this.slowest = undefined;
    // With no feed left the clock stands still: `concat` may have more to come.
    if (this.feeds.size === 0 || !this.follows || this.closed) return;
    const signals: Signal[] = [{ watermark: this.endedAt, idle: true, held: Infinity }];
    let slowest: GraphNode | undefined;
    for (const feed of this.feeds) {
      signals.push(feed.output);
      // Of equals the last, since feeds that share a clock move in this order.
      if (!feed.output.idle && !(slowest && slowest.output.watermark < feed.output.watermark)) slowest = feed;
    }
    const target = combineWatermarks(signals);
    const held = heldWhileIdle(signals);
    if (held >= target) this.slowest = slowest;
    this.input!.offer(Math.min(target, held), slowest === undefined, held);
    if (held < target) this.follow(target);
  }
}
