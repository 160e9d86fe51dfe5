// The shape of the graph, apart from the classes that make it up, so that they need not import each other.
import type { Observable, Observer, Subscription } from 'rxjs';
import type { Clock } from '../../engine/logic/watermark.js';
import type { RejectReason } from '../../engine/reject.js';
import type { Warn, WarningCode } from '../../engine/warning.js';
import type { OperatorOptions, RejectHandler } from './options.js';
import type { Checkpoints, Saveable, SaveSpec } from './saving.js';

/** One subscriber on the way of a value: that of a plain operator, or the last, which is an inlet or a dead end. */
export interface Hop extends Observer<unknown>, Pick<Subscription, 'closed' | 'add' | 'remove'> {
  /** Null once it has closed. */
  readonly destination?: Hop | null;
  readonly _finalizers?: readonly Hop[] | null;
  readonly onFinalize?: unknown;
  readonly shouldUnsubscribe?: unknown;
}

/** The clock that a node or a port passes on. */
export interface Signal extends Clock {
  /** The earliest time of what it may still emit from its own state, even while idle. */
  readonly held: number;
}

/** What is known of a node before it runs. */
export interface NodeSpec extends SaveSpec {
  readonly name: string;
  readonly options: OperatorOptions;
  /** Called as a run joins a pipeline, before any checkpoint is loaded. */
  readonly onJoin?: (context: Context) => void;
  /** Called as a run ends, even one that was never started. */
  readonly onClose?: () => void;
}

/** One run of a source, an operator or a sink. */
export interface GraphNode extends Saveable {
  readonly spec: NodeSpec;
  /** Its name, with the step for a part of a composition. */
  readonly label: string;
  /** It was subscribed while a value passed, as inside `mergeMap`. */
  readonly inner: boolean;
  readonly context: Context | undefined;
  /** Where it was subscribed, for as long as it runs. */
  readonly frame: Frame | undefined;
  readonly inputs: readonly GraphPort[];
  readonly links: readonly GraphLink[];
  /** The ports that it has ever sent values to. */
  readonly fed: ReadonlySet<GraphPort>;
  /** The ports that follow its clock. */
  readonly consumers: Set<GraphPort>;
  readonly output: Signal;
  /** It draws its clock from its own events, so nothing upstream counts. */
  readonly declaresClock: boolean;
  /** It has taken in or emitted something, so a new subscriber needs a run of its own. */
  readonly underWay: boolean;
  /** It works between turns of the event loop, as a sink does, so a stop has to wait for it. */
  readonly isAsync?: boolean;
  /** It is in the midst of a long piece of work, and whatever comes meanwhile has to wait. */
  readonly paused?: boolean;
  readonly closed: boolean;
  readonly valuesIn: number;
  readonly valuesOut: number;
  readonly rejects: Readonly<Record<RejectReason, number>>;
  /** Present on a source. */
  readonly flow?: SourceFlow;
  /** Subscribes to the inputs, or begins to read. */
  connect(): void;
  stateSize(): number;
  /** Asks an idle node to move on to `watermark`, as the inputs beside it have. */
  follow?(watermark: number): void;
  isFull?(port: GraphPort): boolean;
  /** Passes its clock on. */
  publish(watermark: number, idle: boolean, held: number): void;
  complete(): void;
  error(error: unknown): void;
}

/** What flow control needs of a source. */
export interface SourceFlow {
  /** It has, or may have, something to deliver, and is not allowed to. */
  readonly parked: boolean;
  /** It should be read before a source that is further ahead. */
  readonly worthWaitingFor: boolean;
  readonly position: unknown;
  readonly lag: number | undefined;
  /** Has it look again at whether it may go on. */
  wake(): void;
}

/** One subscription to a node. */
export interface GraphLink {
  readonly node: GraphNode;
  /** Its number among the subscriptions to that node. */
  readonly branch: number;
  readonly route: readonly Hop[];
  /** Undefined on a branch that `build` subscribed on the side. */
  readonly port: GraphPort | undefined;
  /** Stops feeding any port. */
  leave(): void;
}

/** One subscriber, as the graph sees it. */
export interface Junction {
  /** Those whose values pass it. */
  readonly links: Set<GraphLink>;
  /** One of them that has ended, and holds the clock for its successor. */
  waiting?: GraphLink;
  outage?: { idle: boolean; cancel(): void };
  /** The ports that those links feed, each with a test of which it takes. */
  readonly ports: Map<GraphPort, (link: GraphLink) => boolean>;
  first?: GraphLink;
  /** Of an inlet or a dead end: where it belongs. */
  frame?: Frame;
}

/** An operator's side of a port. */
export interface PortSide {
  readonly settings: { readonly source: Observable<unknown> };
  readonly events: Clock | undefined;
  /** It has a `maxDelay` of its own. */
  readonly declaresClock: boolean;
  /** It is piped straight onto a node, with no plain operator between. */
  readonly isDirect: boolean;
  readonly time: unknown;
  readonly owner: { readonly watermark: number };
  /** The clock of the port's feeds has changed. */
  offer(watermark: number, idle: boolean, held: number): void;
}

/** One input of a node, or the output of a pipeline. */
export interface GraphPort {
  readonly node?: GraphNode;
  readonly input?: PortSide;
  /** The nodes whose values reach it, through any plain operators. */
  readonly feeds: ReadonlySet<GraphNode>;
  /** The same with those that have ended, but without inner ones. */
  readonly everFedBy: Set<GraphNode>;
  /** Its clock is that of its feeds. */
  readonly follows: boolean;
  /** The junctions that it takes its feeds from, its own inlet first. */
  readonly hops: Hop[];
  readonly closed: boolean;
  takeFrom(hop: Hop, takes?: (link: GraphLink) => boolean): void;
  addLink(link: GraphLink): void;
  removeLink(link: GraphLink): void;
  feedChanged(node: GraphNode): void;
}

/** What is going on further up the call stack. */
export interface Frame {
  readonly context?: Context;
  /** The port that anything subscribed now will feed. */
  readonly port?: GraphPort;
  /** The node that is emitting, if one is. */
  readonly node?: GraphNode;
  /** A value is passing. */
  readonly inner: boolean;
  /** The way of that value. */
  readonly route?: readonly Hop[];
  /** The way of a completion, on which another node may be subscribed in its place, as by `concat`. */
  readonly succeeds?: readonly Hop[];
}

/** What a pipeline offers to the nodes in it. */
export interface Context {
  readonly closed: boolean;
  /** Its nodes are being unsubscribed, which must not move any clock. */
  readonly tearingDown: boolean;
  /** A checkpoint is coming, so no new work should begin. */
  readonly draining: boolean;
  /** That, or a step is paused, which the rest of the pipeline must not run ahead of. */
  readonly holdsSources: boolean;
  /** It is being stopped by its signal, rather than failing or being unsubscribed. */
  readonly stopping: boolean;
  /** Long work is spread over turns of the event loop. */
  readonly paces: boolean;
  readonly onReject: RejectHandler | undefined;
  readonly warn: Warn;
  readonly checkpoints: Checkpoints | undefined;
  /** Its nodes, each after those that feed it. */
  inOrder(): GraphNode[];
  readonly hidden: Hidden;
  /** What the end of the pipeline waits for. */
  readonly cleanUps: { add(cleanUp: Promise<unknown>): void };
  /** The run of `observable` that a new subscriber can share. */
  sharedRun(observable: Observable<unknown>): GraphNode | undefined;
  /** Takes in a new node, starts it, and connects it, now or once all is wired. */
  add(node: GraphNode, wiring: NodeWiring): void;
  /** Runs `subscribe`, and only then lets what it subscribed begin. */
  wire(subscribe: () => void): void;
  onClosed(node: GraphNode): void;
  /** Something has changed that a waiting source or checkpoint may care about. */
  onProgress(): void;
  /** Resolves at the next such change. */
  progress(): Promise<void>;
  /** Whether `source` should wait for one that is further behind in event time. */
  isAhead(source: GraphNode): boolean;
  /** Warns, unless this run has already warned with that code and `subject`. */
  warnOnce(code: WarningCode, subject: string, message: string): void;
  /** One set of warnings for all the inner runs of an operator. */
  warningsFor(operator: string): RejectHandler;
}

export interface NodeWiring {
  readonly observable: Observable<unknown>;
  readonly madeIn: Frame | undefined;
}

/** Follows the clock where a Subject hides an edge of the graph, or warns that it cannot. */
export interface Hidden {
  /** A node has been subscribed by something that leads to no inlet, such as the Subject in `share`. */
  addDeadEnd(hop: Hop): void;
  /** The main input of any `takeUntil` on `route` has been subscribed, by subscribing to `from` if that is a node. */
  muteNotifiers(route: readonly Hop[], port: GraphPort | undefined, from?: Observable<unknown>): void;
  onConnected(port: GraphPort): void;
  onFirstClock(port: GraphPort): void;
  /** A value has reached `port` from a frame other than the last one's. */
  onArrival(port: GraphPort, frame: Frame): void;
  onLate(node: GraphNode): void;
}
