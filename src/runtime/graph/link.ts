import { ambient, junctionAt, withFrame } from '../contracts/ambient.js';
import type { Context, Frame, GraphLink, GraphNode, GraphPort, Hop } from '../contracts/graph.js';
import { mayReconnect } from './hops.js';
import { hasSuccessor, holdClock } from './outage.js';

/**
 * One subscription to a node. The node feeds every port that follows a junction on its route. While it emits it is the
 * ambient frame, so that whatever is subscribed in turn (the next input of `concat`, a group) knows where it is.
 */
export class Link implements Frame, GraphLink {
  readonly inner = true;
  readonly branch: number;
  readonly context: Context | undefined;
  private readonly subscriber: Hop;
  readonly port: GraphPort | undefined;
  private emitting = false;
  private unsubscribed = false;
  /** Only a plain operator in a pipeline has any use for the frame, and setting it costs as much as a step. */
  private readonly needsFrame: boolean;

  constructor(
    readonly node: GraphNode,
    readonly route: readonly Hop[],
    private readonly detach: () => boolean,
  ) {
    this.branch = node.links.length;
    this.context = node.context;
    this.subscriber = route[0]!;
    this.port = junctionAt(this.route.at(-1)!).frame?.port;
    this.needsFrame = node.context !== undefined && !this.port?.input?.isDirect;
    for (const junction of this.route.map(junctionAt)) {
      junction.first ??= this;
      junction.links.add(this);
      for (const [port, takes] of junction.ports) if (takes(this)) port.addLink(this);
    }
    for (const hop of this.route) junctionAt(hop).waiting?.leave();
  }

  next(value: unknown): void {
    if (this.needsFrame) this.nextInFrame(value);
    else this.subscriber.next(value);
  }

  complete(): void {
    this.end(this.route, () => this.subscriber.complete());
  }

  error(error: unknown): void {
    this.end(undefined, () => this.subscriber.error(error));
  }

  /** In the midst of an emit this waits for its end, so that a successor holds the clock before this node lets go. */
  unsubscribe(): void {
    this.unsubscribed = true;
    if (!this.emitting && this.detach()) this.awaitSuccessor();
  }

  leave(): void {
    for (const hop of this.route) {
      const junction = junctionAt(hop);
      junction.links.delete(this);
      if (junction.waiting === this) {
        junction.waiting = undefined;
        hop.remove(this.awaitSuccessor);
      }
      for (const port of junction.ports.keys()) port.removeLink(this);
    }
  }

  private nextInFrame(value: unknown): void {
    const outer = ambient.frame;
    ambient.frame = this;
    this.emitting = true;
    this.subscriber.next(value);
    this.emitting = false;
    ambient.frame = outer;
    if (this.unsubscribed) this.unsubscribe();
  }

  private end(succeeds: readonly Hop[] | undefined, notify: () => void): void {
    const { context, port, node } = this;
    this.emitting = true;
    withFrame({ context, port, node, inner: node.inner, succeeds }, notify);
    this.emitting = false;
    this.unsubscribe();
  }

  /** Where `retry` or the like has yet to subscribe again, the clock stays where this node left it. */
  private readonly awaitSuccessor = (): void => {
    const at = this.route.findIndex((hop) => !hop.closed);
    const [last, open] = [this.route[at - 1], this.route[at]!];
    if (this.port && last && mayReconnect(last) && !hasSuccessor(last, open) && holdClock(this, open)) {
      open.add(this.awaitSuccessor);
    } else this.leave();
  };
}
