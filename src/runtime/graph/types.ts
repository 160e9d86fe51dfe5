// The shape of the graph, apart from the classes that make it up, so that they need not import each other.
import type { Observable } from 'rxjs';
import type { RejectReason } from '../../engine/reject.js';
import type { Clock } from '../../engine/watermark.js';
import type { EventClock } from '../event-clock.js';
import type { OperatorOptions, RejectHandler } from '../options.js';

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
  /** It keeps nothing from one value to the next, so checkpoints leave it out. */
  readonly stateless?: boolean;
  /** It emits one value, at its end, which a resumed run emits again, as `forkJoin` needs. */
  readonly hasResult?: boolean;
  /** Called as a run joins a pipeline, before any checkpoint is loaded. */
  readonly onJoin?: (context: Context) => void;
}

/** One run of a source, an operator or a sink. */
export interface GraphNode {
  readonly spec: NodeSpec;
  /** Its name, with the step for a part of a composition. */
  readonly label: string;
  /** It was subscribed while a value passed, as inside `mergeMap`. */
  readonly inner: boolean;
  readonly succession: Succession | undefined;
  readonly inputs: readonly GraphPort[];
  /** The ports that follow its clock. */
  readonly consumers: Set<GraphPort>;
  readonly output: Signal;
  /** It draws its clock from its own events, so nothing upstream counts. */
  readonly declaresClock: boolean;
  /** It has taken in or emitted something, so a new subscriber needs a run of its own. */
  readonly underWay: boolean;
  /** It works between turns of the event loop, as a sink does, so a stop has to wait for it. */
  readonly isAsync: boolean;
  readonly closed: boolean;
  /** It failed or was unsubscribed, and what it fed has gone on without it. */
  readonly cutOff: boolean;
  readonly result: unknown;
  readonly valuesIn: number;
  readonly valuesOut: number;
  readonly rejects: Readonly<Record<RejectReason, number>>;
  /** Present on a source. */
  readonly flow?: SourceFlow;
  /** Begins to run, afresh or from what `save` gave. */
  start(saved?: unknown): void;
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

/** One input of a node, or the output of a pipeline. */
export interface GraphPort {
  readonly node?: GraphNode;
  /** The nodes whose values reach it, through any plain operators. */
  readonly feeds: ReadonlySet<GraphNode>;
  readonly events: EventClock | undefined;
  /** It has a `maxDelay` of its own. */
  readonly declaresClock: boolean;
  /** Its operator reads event times from it. */
  readonly hasTime: boolean;
  /** It is piped straight onto a node, with no plain operator between. */
  readonly isDirect: boolean;
  /** It takes no more values. */
  readonly closed: boolean;
  addFeed(node: GraphNode): void;
  removeFeed(node: GraphNode): void;
  feedChanged(node: GraphNode): void;
}

/** The completion of a node, on which another may be subscribed in its place, as by `concat`. */
export interface Succession {
  readonly port: GraphPort | undefined;
  /** Nothing else was feeding the port, so a resumed run subscribes the same nodes in the same order. */
  readonly alone: boolean;
}

/** What is going on further up the call stack. */
export interface Frame {
  readonly context: Context | undefined;
  /** The port that anything subscribed now will feed. */
  readonly port: GraphPort | undefined;
  /** The node that is emitting, if one is. */
  readonly node: GraphNode | undefined;
  /** A value is passing. */
  readonly inner: boolean;
  readonly succession?: Succession;
  /** The port that one subscription is known to feed, where `share` may have made it another than `port`. */
  readonly feeds?: GraphPort;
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
  /** After the checkpoint has been stored, while everything is still paused. */
  commit?(checkpointId: number): Promise<void>;
  /** The run is over, and its nodes have cleaned up. */
  close?(): Promise<void>;
}

export interface Checkpoints {
  readonly everyMs: number;
  join(participant: Participant): void;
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
  readonly onReject: RejectHandler | undefined;
  readonly checkpoints: Checkpoints | undefined;
  /** Its nodes, each after those that feed it. */
  inOrder(): GraphNode[];
  /** The run of `observable` that a new subscriber can share. */
  sharedRun(observable: Observable<unknown>): GraphNode | undefined;
  /** Takes in a new node, starts it, and has `connect` subscribe it to `sources`, now or once all is wired. */
  add(node: GraphNode, wiring: NodeWiring): void;
  /** Runs `subscribe`, and only then lets what it subscribed begin. */
  wire(subscribe: () => void): void;
  onFeed(port: GraphPort, node: GraphNode, present: boolean): void;
  onConnected(port: GraphPort, source: Observable<unknown>, frame: Frame | undefined): void;
  /** A value has reached `port` from a frame other than the last one's. */
  onArrival(port: GraphPort, frame: Frame): void;
  onClosed(node: GraphNode): void;
  /** Something has changed that a waiting source or checkpoint may care about. */
  onProgress(): void;
  /** Whether `source` should wait for one that is further behind in event time. */
  isAhead(source: GraphNode): boolean;
  /** Holds back the end of the pipeline until `cleanUp` has settled. */
  track(cleanUp: Promise<unknown>): void;
  /** One set of warnings for all the inner runs of an operator. */
  warningsFor(operator: string): RejectHandler;
}

export interface NodeWiring {
  readonly observable: Observable<unknown>;
  readonly sources: readonly Observable<unknown>[];
  /** It was piped ahead of time, rather than in a callback that may be in the midst of emitting its input. */
  readonly madeAhead: boolean;
  readonly connect: () => void;
}
