import type { Observable } from 'rxjs';
import type { Frame, GraphNode, GraphPort } from '../graph/types.js';
import { portsUpstream } from '../graph/walk.js';
import { isGroup, isSubject, pipedFrom } from './wiring.js';

/** The feeds of a port, as they are passed on to the ports that mirror it. */
interface Mirrored {
  readonly feeds: Set<GraphNode>;
  readonly mirrors: Set<GraphPort>;
}

const isBlind = (port: GraphPort): boolean => port.feeds.size === 0 && !port.declaresClock;

/**
 * Finds the feeds that a subscription does not reach, because a Subject stands between: in `share()`, for every
 * subscriber but the first, and in `groupBy`. Such a port mirrors the one that did reach them.
 *
 * Where in doubt a port gets more feeds than it has, which can delay a result but makes no event late. It never
 * gets one that depends on itself.
 */
export class HiddenFeeds {
  private readonly mirrored = new WeakMap<GraphPort, Mirrored>();
  private readonly mirrorsIn = new WeakMap<GraphPort, Set<GraphPort>>();
  /** The port that last reached a node through each plain Observable. */
  private readonly reachedBy = new WeakMap<Observable<unknown>, GraphPort>();
  /** For each port that found no feed, the nodes that were there when it looked. */
  private readonly candidates = new WeakMap<GraphPort, readonly GraphNode[]>();
  /** Ports on a user's own Subject, whose values owe nothing to whichever node happens to be emitting. */
  private readonly external = new WeakSet<GraphPort>();

  constructor(
    private readonly nodes: ReadonlySet<GraphNode>,
    private readonly runOf: (observable: Observable<unknown>) => GraphNode | undefined,
  ) {}

  onFeed(port: GraphPort, node: GraphNode, present: boolean): void {
    const { feeds, mirrors } = this.of(port);
    if (!present) {
      if (feeds.delete(node)) for (const mirror of mirrors) mirror.removeFeed(node);
      return;
    }
    // The operator on one group feeds the same port as the input of `groupBy`, but it is no input of the other groups.
    for (const upstream of portsUpstream(node.inputs)) if (mirrors.has(upstream)) return;
    feeds.add(node);
    for (const mirror of mirrors) this.adopt(mirror, node);
  }

  onConnected(port: GraphPort, source: Observable<unknown>, frame: Frame | undefined): void {
    const chain = pipedFrom(source);
    const root = chain.at(-1)!;
    const run = this.runOf(root);
    if (run ? port.feeds.has(run) : port.feeds.size > 0) {
      for (const observable of chain) this.reachedBy.set(observable, port);
      if (!isGroup(root)) return;
    }
    // The root itself may be subscribed many times over. Only what is piped from it can be shared.
    const first = chain.slice(0, -1).flatMap((observable) => this.reachedBy.get(observable) ?? [])[0];
    if (isGroup(root) && frame?.node && frame.port) this.mirror(port, frame.port);
    else if (first && first !== port) this.mirror(port, first);
    else if (run) this.adopt(port, run);
    else if (port.node?.inner) return;
    else if (isSubject(root)) this.external.add(port);
    else this.candidates.set(port, [...this.nodes]);
  }

  /** A value has come by a way that subscribing did not show, such as a `merge` of shared Observables. */
  onArrival(port: GraphPort, { node, port: first }: Frame): void {
    if (!node || node.closed || this.external.has(port)) return;
    if (first && !port.node?.inner) this.listen(port, first);
    if (port.feeds.has(node)) return;
    const others = this.candidates.get(port) ?? (first ? this.of(first).feeds : []);
    this.candidates.delete(port);
    // A node that has yet to find its own feeds may be waiting to find them here.
    const sighted = [...others].filter((other) => ![...portsUpstream(other.inputs)].some(isBlind));
    // The furthest behind first, so that the clock does not move before all are there.
    const found = [...sighted, node].sort((a, b) => a.output.watermark - b.output.watermark);
    for (const feed of found) this.adopt(port, feed);
  }

  onClosed(node: GraphNode): void {
    for (const port of node.inputs) this.mirrorsIn.get(port)?.delete(port);
  }

  private mirror(port: GraphPort, first: GraphPort): void {
    this.listen(port, first);
    for (const feed of this.of(first).feeds) this.adopt(port, feed);
  }

  /** From now on, `port` gets each new feed of `first`. */
  private listen(port: GraphPort, first: GraphPort): void {
    const { mirrors } = this.of(first);
    mirrors.add(port);
    this.mirrorsIn.set(port, mirrors);
  }

  private adopt(port: GraphPort, node: GraphNode): void {
    if (!node.closed && !portsUpstream(node.inputs).has(port)) port.addFeed(node);
  }

  private of(port: GraphPort): Mirrored {
    let mirrored = this.mirrored.get(port);
    if (!mirrored) {
      mirrored = { feeds: new Set(), mirrors: new Set() };
      this.mirrored.set(port, mirrored);
    }
    return mirrored;
  }
}
