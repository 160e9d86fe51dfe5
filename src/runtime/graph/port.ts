import { combineWatermarks } from '../../engine/watermark.js';
import type { EventClock } from '../event-clock.js';
import type { GraphNode, GraphPort, Signal } from './types.js';

/** The earliest time that the idle ones among `signals` still hold. */
export function heldWhileIdle(signals: readonly Signal[]): number {
  let held = Infinity;
  for (const signal of signals) if (signal.idle) held = Math.min(held, signal.held);
  return held;
}

interface PortSide {
  readonly events: EventClock | undefined;
  readonly declaresClock: boolean;
  readonly isDirect: boolean;
  readonly time: unknown;
}

/**
 * Keeps the set of nodes that feed one input, and combines their clocks.
 *
 * An idle feed stops holding back the others, but an operator on it may still hold events. So it is asked to follow
 * the others first, and counts for what it holds until it has.
 */
export class Port implements GraphPort {
  readonly feeds = new Set<GraphNode>();
  readonly node?: GraphNode;
  closed = false;
  /** While the input is being subscribed, more feeds may come, so the clock waits. */
  protected connecting = false;
  /** The active feed that is furthest behind. No other feed can move the clock, which spares a scan of many. */
  private slowest: GraphNode | undefined = undefined;

  /** `side` is the operator's side of it, which the output of a pipeline lacks. */
  constructor(private readonly side?: PortSide) {}

  get events(): EventClock | undefined {
    return this.side?.events;
  }

  get declaresClock(): boolean {
    return this.side?.declaresClock === true;
  }

  get isDirect(): boolean {
    return this.side?.isDirect === true;
  }

  get hasTime(): boolean {
    return this.side?.time !== undefined;
  }

  addFeed(node: GraphNode): void {
    this.feeds.add(node);
    if (!this.closed) node.consumers.add(this);
    this.feedChanged(node);
  }

  removeFeed(node: GraphNode): void {
    if (!this.feeds.delete(node)) return;
    node.consumers.delete(this);
    this.feedChanged(node);
  }

  feedChanged(node: GraphNode): void {
    if (!this.followsFeeds()) return;
    const { output } = node;
    if (this.feeds.size === 1 && this.feeds.has(node)) {
      this.slowest = undefined;
      this.offer(output.watermark, output.idle, output.held);
    } else if (
      !this.slowest ||
      node === this.slowest ||
      output.idle ||
      output.watermark < this.slowest.output.watermark
    ) {
      this.combineFeeds();
    }
  }

  /** Asks the operators on an idle input to move on to `watermark`. */
  follow(watermark: number): void {
    for (const feed of this.feeds) if (feed.output.idle && feed.output.held < watermark) feed.follow(watermark);
  }

  close(): void {
    this.closed = true;
    for (const feed of this.feeds) feed.consumers.delete(this);
  }

  /** Whether its clock comes from its feeds just now. */
  protected followsFeeds(): boolean {
    return false;
  }

  /** The feeds' clock has changed. */
  protected offer(_watermark: number, _idle: boolean, _held: number): void {}

  protected combineFeeds(): void {
    this.slowest = undefined;
    // With no feed left the clock stands still: `concat` may have more to come.
    if (this.feeds.size === 0 || !this.followsFeeds()) return;
    const signals: Signal[] = [];
    let slowest: GraphNode | undefined;
    for (const feed of this.feeds) {
      signals.push(feed.output);
      // Of equals the last, since feeds that share a clock move in this order.
      if (!feed.output.idle && !(slowest && slowest.output.watermark < feed.output.watermark)) slowest = feed;
    }
    const target = combineWatermarks(signals);
    const held = heldWhileIdle(signals);
    if (held >= target) this.slowest = slowest;
    this.offer(Math.min(target, held), slowest === undefined, held);
    if (held < target) this.follow(target);
  }
}
