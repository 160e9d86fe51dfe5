import { type Observable, Subject } from 'rxjs';
import { junctionAt } from '../contracts/ambient.js';
import type { Frame, GraphLink, GraphNode, GraphPort, Hidden, Hop } from '../contracts/graph.js';
import {
  firstInputOf,
  inputsOf,
  isGroup,
  isGroupBy,
  isShared,
  listens,
  pipedFrom,
  routeFrom,
  treeOf,
} from '../graph/hops.js';
import { portsDownstream, portsUpstream, rootOf } from '../graph/walk.js';

const SHARE = 'Leave out share(), which a library step does not need, or put withWatermarks after it.';
const GROUP_BY = "Use the operators' key in place of groupBy, or put withWatermarks after it.";
const PAIR = 'Use a join, make the notifier a Subject, or put withWatermarks after it.';

const dependsOn = ({ node }: GraphLink, port: GraphPort): boolean => portsUpstream(node.inputs).has(port);
const linksAt = (hop: object): GraphLink[] => [...junctionAt(hop).links];
const treeUnder = (port: GraphPort): Hop[] => port.hops.flatMap(treeOf);
const sharesUnder = (port: GraphPort): Hop[] => treeUnder(port).filter(isShared);
const isOuter = (link: GraphLink): boolean => !link.node.inner;

/**
 * A Subject stands inside `share` and `groupBy`, so subscribing does not reach the nodes behind it. A step that is piped
 * from a shared Observable or a group is given their clock for certain. Anywhere else it gets a warning, and at best
 * more feeds than it has, which can delay a result.
 */
export class HiddenFeeds implements Hidden {
  private readonly deadEnds = new Set<Hop>();
  /** The port that last reached a node through each plain Observable. */
  private readonly reachedBy = new WeakMap<Observable<unknown>, GraphPort>();
  private readonly notifiers = new WeakSet<Hop>();
  /** The ports that have reached the Observable that they are piped from. */
  private readonly rooted = new WeakSet<GraphPort>();
  private readonly guesses = new WeakMap<GraphPort, readonly Hop[]>();

  constructor(private readonly runOf: (observable: Observable<unknown>) => GraphNode | undefined) {}

  addDeadEnd(hop: Hop): void {
    this.deadEnds.add(hop);
    hop.add(() => {
      this.deadEnds.delete(hop);
      for (const { hops } of junctionAt(hop).ports.keys()) hops.splice(hops.indexOf(hop), 1);
    });
  }

  /** An operator that subscribes to something else before its own input only listens to it. */
  muteNotifiers(route: readonly Hop[], port: GraphPort | undefined, from?: Observable<unknown>): void {
    const isOwnInput = port?.input && rootOf(port) === from && !this.rooted.has(port);
    if (isOwnInput) this.rooted.add(port);
    route.forEach((hop, at) => {
      const [first, main] = [firstInputOf(hop), route[at - 1]];
      if (!first || !listens(first) || (first === main && !this.notifiers.has(first))) return;
      // A mergeMap before takeUntil looks just like the second input of zip, unless it leads on from the pipe's own input.
      const mayBeZip = main && main !== first && listens(main) && !isOwnInput;
      const hasDeadEnd = port && port.hops.length > 1;
      const keepsClock = mayBeZip ? linksAt(first).length > 0 : hasDeadEnd && treeOf(first).some(isShared);
      if (keepsClock && port?.node) this.doubt(port, 'zip, combineLatest or the notifier of takeUntil', PAIR);
      if (mayBeZip) return;
      this.notifiers.add(first);
      for (const link of linksAt(first)) if (!link.node.underWay) link.leave();
    });
  }

  onConnected(port: GraphPort): void {
    const chain = pipedFrom(port.input!.settings.source);
    if (isGroup(chain.at(-1)!)) this.followGroup(port, port.node!.frame?.route);
    const shares = sharesUnder(port);
    if (!port.node!.inner) for (const hop of shares) this.muteNotifiers(routeFrom(hop), port);
    // The first subscriber of a share has reached its dead end, which is then among its hops after its own inlet.
    if (shares.length >= port.hops.length) this.followShare(port, chain, shares.length);
    else if (shares.length > 0) for (const observable of chain) this.reachedBy.set(observable, port);
  }

  /** The steps of a group hold the clock back, but not before there is a group. */
  onFirstClock(port: GraphPort): void {
    if (port.node!.inner || port.input!.isDirect) return;
    const isEmpty = (hop: Hop): boolean => isGroupBy(hop) && inputsOf(hop.destination?.destination ?? hop).length < 2;
    if (treeUnder(port).some(isEmpty)) this.doubt(port, 'groupBy', GROUP_BY);
  }

  onArrival(port: GraphPort, { node, route }: Frame): void {
    if (!node || !route || node.closed || port.feeds.has(node) || rootOf(port) instanceof Subject) return;
    this.doubt(port, 'share(), groupBy or a Subject', SHARE);
    for (const hop of [...(this.guesses.get(port) ?? []), route.find(isGroupBy) ?? route.at(-1)!])
      this.follow(port, hop);
  }

  onLate(node: GraphNode): void {
    const behind = (port: GraphPort): GraphNode[] =>
      [...port.feeds].filter((feed) => feed.inner && feed.output.watermark < port.input!.owner.watermark);
    const [late] = node.inputs.filter((port) => port.follows).flatMap(behind);
    if (!late) return;
    const message = `${late.label} was subscribed after the clock of ${node.label} had moved on, so its events are late. Use key in place of groupBy, and await before pipeline().`;
    node.context!.warnOnce('hidden-clock', node.label, message);
  }

  private followShare(port: GraphPort, chain: readonly Observable<unknown>[], shares: number): void {
    const root = chain.at(-1)!;
    // The root itself may be subscribed many times over. Only what is piped from it can be shared.
    const [first] = chain.slice(0, -1).flatMap((piped) => this.reachedBy.get(piped) ?? []);
    const guesses: Hop[] = [];
    for (const end of this.deadEnds) {
      const links = linksAt(end);
      if (port.hops.includes(end) || links.some((link) => dependsOn(link, port))) continue;
      if (first?.hops.includes(end) ?? links.some(({ node }) => node === this.runOf(root))) this.follow(port, end);
      else guesses.push(end);
    }
    const allFound = sharesUnder(port).length < port.hops.length || (root instanceof Subject && shares === 1);
    if (allFound || guesses.length === 0) return;
    this.doubt(port, 'share()', SHARE);
    if (port.feeds.size === 0) this.guesses.set(port, guesses);
    else if (guesses.length === 1) this.follow(port, guesses[0]!);
  }

  /** `route` is the way of the value that began the group. */
  private followGroup(port: GraphPort, route: readonly Hop[] | undefined): void {
    if (!route) return;
    const groupBy = route.find(isGroupBy);
    this.follow(port, groupBy ?? route.at(-1)!, groupBy || this.deadEnds.has(route.at(-1)!) ? undefined : isOuter);
    if (groupBy && !treeOf(groupBy).some(isShared)) return;
    this.doubt(port, 'share() and groupBy', GROUP_BY);
    for (const hop of junctionAt(route.at(-1)!).frame?.port?.hops ?? []) this.follow(port, hop, isOuter);
  }

  private follow(port: GraphPort, hop: Hop, takes?: (link: GraphLink) => boolean): void {
    port.takeFrom(hop, (link) => takes?.(link) !== false && !dependsOn(link, port));
  }

  /** Warns, if any step goes by the clock of `port`. */
  private doubt(port: GraphPort, cause: string, cure: string): void {
    const { label, context } = port.node!;
    const ports = port.follows ? [port, ...portsDownstream(port.node!, (next) => next.follows)] : [];
    if (!ports.some((next) => next.follows && next.input!.time)) return;
    const message = `the clock of ${label} comes through ${cause}, where it cannot be followed for certain`;
    context!.warnOnce('hidden-clock', label, `${message}, so results may be held back or events be late. ${cure}`);
  }
}
