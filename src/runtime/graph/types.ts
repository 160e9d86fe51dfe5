// The shape of the graph, apart from the classes that make it up, so that they need not import each other.
import type { Observable } from 'rxjs';
import type { RejectReason } from '../../engine/reject.js';
import type { StepState } from '../../engine/state/step-state.js';
import type { WarningCode } from '../../engine/warning.js';
import type { Clock } from '../../engine/watermark.js';
import type { EventClock } from '../event-clock.js';
import type { OperatorOptions, RejectHandler } from '../options.js';
import type { Hop } from './hops.js';

/** The clock that a node or a port passes on. */
export interface Signal extends Clock {
  /** The earliest time of what it may still emit from its own state, even while idle. */
  readonly held: number;
}

/** What is known of a node before it runs. */
export interface NodeSpec {
  readonly name: string;
  readonly options: OperatorOptions;
  /** The options that its state depends on. A checkpoint taken with others is refused. Plain JSON, and no secrets. */
  readonly settings?: Readonly<Record<string, unknown>>;
  /** Those of `settings` that may change until it has ended, since it fits its saved state to them itself. */
  readonly adapts?: readonly string[];
  /** It keeps nothing from one value to the next, so checkpoints leave it out. */
  readonly stateless?: boolean;
  /** It emits one value, at its end, which a resumed run emits again, as `forkJoin` needs. */
  readonly hasResult?: boolean;
  /**
   * Whether it tells the outside of each checkpoint, in a way that cannot be taken back. The pipeline then never falls back
   * to an older one. It is asked at each checkpoint, since a sink of the user's knows only once it is open.
   */
  readonly commits?: () => boolean;
  /** Called as a run joins a pipeline, before any checkpoint is loaded. */
  readonly onJoin?: (context: Context) => void;
  /** Called in place of a start, where the checkpoint says that it had ended. Only lasting tables are left in `state`. */
  readonly onEndedEarlier?: (state: StepState) => void;
  /** Called as a run ends, even one that was never started. */
  readonly onClose?: () => void;
}

/** One run of a source, an operator or a sink. */
export interface GraphNode {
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
  readonly isAsync: boolean;
  /** It is in the midst of a long piece of work, and whatever comes meanwhile has to wait. */
  readonly paused?: boolean;
  readonly closed: boolean;
  readonly completed: boolean;
  /** It failed or was unsubscribed, and what it fed has gone on without it. */
  readonly cutOff: boolean;
  readonly result: unknown;
  readonly valuesIn: number;
  readonly valuesOut: number;
  readonly rejects: Readonly<Record<RejectReason, number>>;
  /** Present on a source. */
  readonly flow?: SourceFlow;
  /** Begins to run, afresh or from what `save` gave. */
  start(saved?: unknown, state?: StepState): void;
  /** Subscribes to the inputs, or begins to read. */
  connect(): void;
  save(): unknown;
  stateSize(): number;
  /** Asks an idle node to move on to `watermark`, as the inputs beside it have. */
  follow(watermark: number): void;
  isFull(port: GraphPort): boolean;
  /** Whether a checkpoint can be taken: it is open, and has no work in flight. */
  isSettled(): boolean;
  freeze(): void;
  thaw(): void;
  /** Makes durable what it has written so far. */
  prepare(): Promise<void> | undefined;
  commit(checkpointId: number): Promise<void> | undefined;
  next(value: unknown): void;
  /** Ends as it did in an earlier run. */
  replay(result: unknown, watermark: number): void;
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
  outage?: { readonly idle: boolean; cancel(): void };
  /** The ports that those links feed, each with a test of which it takes. */
  readonly ports: Map<GraphPort, (link: GraphLink) => boolean>;
  first?: GraphLink;
  /** Of an inlet or a dead end: where it belongs. */
  frame?: Frame;
}

/** An operator's side of a port. */
export interface PortSide {
  readonly settings: { readonly source: Observable<unknown> };
  readonly events: EventClock | undefined;
  /** It has a `maxDelay` of its own. */
  readonly declaresClock: boolean;
  /** It is piped straight onto a node, with no plain operator between. */
  readonly isDirect: boolean;
  readonly time: unknown;
  readonly owner: { readonly watermark: number };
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

/** Takes part in checkpoints on behalf of another system. */
export interface Participant {
  /**
   * Before loading, and given the newest sound checkpoint with what `save` put in it: the id of the checkpoint that the
   * other system has committed, null for none, or undefined if any will do. Only one participant may have this.
   */
  recover?(newest: { id: number; external: unknown } | undefined): Promise<number | null | undefined>;
  /** What `recover` needs to know, as plain data. */
  save?(): unknown;
  /** `recover` will have to ask the other system about a checkpoint taken now. The last one of a run is then repeated. */
  readonly pending?: boolean;
  /** After the checkpoint has been stored, while everything is still paused. `needed` has its id and its pieces'. */
  commit?(checkpointId: number, needed: readonly number[]): Promise<void>;
  /** The run is over, and its nodes have cleaned up. */
  close?(): Promise<void>;
}

export interface Checkpoints {
  readonly everyMs: number;
  join(participant: Participant): void;
  /** `build` has made a source, which may be subscribed only later. */
  expect(source: NodeSpec): void;
  /** Resolves once a checkpoint begun after this call is committed. */
  take(): Promise<void>;
}

/** What a pipeline offers to the nodes in it. */
export interface Context {
  readonly closed: boolean;
  /** Its nodes are being unsubscribed, which must not move any clock. */
  readonly tearingDown: boolean;
  /** A checkpoint is coming, so no new work should begin. */
  readonly draining: boolean;
  /** It is being stopped by its signal, rather than failing or being unsubscribed. */
  readonly stopping: boolean;
  /** Long work is spread over turns of the event loop. */
  readonly paces: boolean;
  readonly onReject: RejectHandler | undefined;
  readonly checkpoints: Checkpoints | undefined;
  /** Its nodes, each after those that feed it. */
  inOrder(): GraphNode[];
  readonly hidden: Hidden;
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
  /** Holds back the end of the pipeline until `cleanUp` has settled. */
  track(cleanUp: Promise<unknown>): void;
  /** Warns, unless this run has already warned with that code and `subject`. */
  warnOnce(code: WarningCode, subject: string, message: string): void;
  /** One set of warnings for all the inner runs of an operator. */
  warningsFor(operator: string): RejectHandler;
}

export interface NodeWiring {
  readonly observable: Observable<unknown>;
  readonly sources: readonly Observable<unknown>[];
  readonly madeIn: Frame | undefined;
}

/** Follows the clock where a Subject hides an edge of the graph, or warns that it cannot. */
export interface Hidden {
  /** A node has been subscribed by something that leads to no inlet, such as the Subject in `share`. */
  addDeadEnd(hop: Hop): void;
  /** The main input of any `takeUntil` on `route` has been subscribed. */
  muteNotifiers(route: readonly Hop[], port: GraphPort | undefined, from?: Observable<unknown>): void;
  onConnected(port: GraphPort): void;
  onFirstClock(port: GraphPort): void;
  /** A value has reached `port` from a frame other than the last one's. */
  onArrival(port: GraphPort, frame: Frame): void;
  onLate(node: GraphNode): void;
}
