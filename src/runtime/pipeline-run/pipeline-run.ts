import { from, isObservable, type Observable, type ObservableInput, type Observer, Subscriber } from 'rxjs';
import { combineWatermarks } from '../../engine/logic/watermark.js';
import { optionError } from '../../engine/options.js';
import { toConsole, type Warn, warnings, withWarn } from '../../engine/warning.js';
import { reportFailure } from '../adapter/rejects.js';
import { Pause } from '../checkpoints/pause.js';
import type { Registry } from '../checkpoints/registry.js';
import type { Requests } from '../checkpoints/requests.js';
import { ambient, withFrame } from '../contracts/ambient.js';
import type { Context, Frame, GraphNode, GraphPort, NodeWiring } from '../contracts/graph.js';
import type { RejectHandler } from '../contracts/options.js';
import { registerInlet } from '../graph/join.js';
import { Port } from '../graph/port.js';
import { sourcesOf } from '../graph/walk.js';
import { joinPipeline } from '../nodes/operator-node.js';
import { isAhead } from './alignment.js';
import { CleanUps } from './clean-ups.js';
import { HiddenFeeds } from './hidden-feeds.js';
import { RunWarnings } from './run-warnings.js';
import { Wiring } from './wiring.js';

const ASYNC_BUILD =
  'pipeline: build is async, so its Observable is emitted as a value, and not run. Await before pipeline().';

/** Ended nodes stay in the statistics, up to this many: `repeat` or `concatMap` may make any number. */
const ENDED_KEPT = 256;

/** The graph of one run of a pipeline, and the context of the nodes in it. */
export class PipelineRun implements Context {
  closed = false;
  tearingDown = false;
  stopping = false;
  checkpoints: Requests | undefined = undefined;
  /** Until then no node is started. */
  started: boolean;
  /** The nodes that came before that, and have not been started since. */
  readonly unstarted = new Set<GraphNode>();
  /** Rises whenever a node that a checkpoint may hold comes or goes. */
  outlineChanges = 0;
  registry: Registry | undefined = undefined;
  readonly hidden = new HiddenFeeds((observable) => this.runs.get(observable));
  readonly cleanUps = new CleanUps();
  /** Those that are running, in the order of subscription. */
  private readonly nodes = new Set<GraphNode>();
  readonly pause: Pause = new Pause(this, this.nodes);
  private readonly sources = new Set<GraphNode>();
  /** The nodes outside `mergeMap`, ended ones too. */
  private readonly outline = new Set<GraphNode>();
  private readonly ended: GraphNode[] = [];
  /** The nodes that were made while it ran, as against those of an Observable that others may have subscribed too. */
  private readonly own = new WeakSet<GraphNode>();
  private readonly runs = new WeakMap<Observable<unknown>, GraphNode>();
  private readonly outlet = new Port();
  private readonly wiring = new Wiring();
  private readonly warnings = new RunWarnings((code, message) => this.warn(code, message));
  readonly warnOnce = this.warnings.once;
  readonly warningsFor = this.warnings.ofRejects;
  private subscriber: Subscriber<never> | undefined = undefined;
  private starter: ((node: GraphNode) => void) | undefined = undefined;
  private fail!: (error: unknown) => void;
  private readonly awaiting: (() => void)[] = [];

  /** Where work is paced, nodes wait for a registry to start them, or for `start`. */
  constructor(
    readonly onReject: RejectHandler | undefined,
    readonly paces = false,
    readonly warn: Warn = toConsole,
  ) {
    this.started = !paces;
  }

  get draining(): boolean {
    return this.pause.draining;
  }

  get holdsSources(): boolean {
    return this.draining || (this.paces && [...this.nodes].some((node) => node.paused));
  }

  /** The clock that reaches the subscriber. */
  get watermark(): number {
    return combineWatermarks([...this.outlet.feeds].map((feed) => feed.output));
  }

  /** Builds the pipe and subscribes to it. `observer` is called outside the context. */
  subscribe<T>(build: () => ObservableInput<T>, observer: Observer<T>): void {
    this.fail = (error) => outside(() => observer.error(error));
    const subscriber = new Subscriber<T>({
      next: (value: T) => outside(() => observer.next(value)),
      error: (error: unknown) => {
        reportFailure('an operator at the end of the pipeline', error);
        this.fail(error);
      },
      complete: () => {
        this.outlet.close();
        outside(() => observer.complete());
      },
    });
    this.subscriber = subscriber;
    ambient.joinPipeline ??= joinPipeline;
    const frame = (port?: GraphPort): Frame => ({ context: this, port, inner: false });
    registerInlet(subscriber, frame(this.outlet));
    try {
      const result = this.observableOf(withWarn(this.warn, () => withFrame(frame(), build)));
      this.wire(() => withFrame(frame(this.outlet), () => result.subscribe(subscriber)));
    } catch (error) {
      subscriber.error(error);
    }
  }

  /** From now on it is `registry` that starts the nodes. None may have started yet. */
  useRegistry(registry: Registry): void {
    this.started = false;
    this.registry = registry;
    if (!this.closed) for (const node of new Set([...this.outline, ...this.nodes])) registry.add(node);
  }

  /** Starts the nodes of a run whose state is on disk, and is not saved. Downstream first, to be ready for what comes. */
  start(starter: (node: GraphNode) => void): void {
    this.starter = starter;
    this.started = true;
    this.wire(() => {
      for (const node of this.inOrder().reverse()) if (!node.closed) this.startNode(node);
    });
  }

  /** Every node that is running or was part of the outline, each after those that feed it. */
  inOrder(): GraphNode[] {
    const ordered = new Set<GraphNode>();
    const seen = new Set<GraphNode>();
    const visit = (node: GraphNode): void => {
      if (seen.has(node)) return;
      seen.add(node);
      for (const port of node.inputs) for (const feed of port.everFedBy) if (this.outline.has(feed)) visit(feed);
      ordered.add(node);
    };
    for (const node of [...this.outline, ...this.nodes]) visit(node);
    return [...ordered];
  }

  /** The ports that are open. */
  ports(): GraphPort[] {
    return [this.outlet, ...[...this.nodes].flatMap((node) => node.inputs)];
  }

  /** Unsubscribes everything. */
  close(): void {
    if (this.closed) return;
    this.closed = this.tearingDown = true;
    this.subscriber?.unsubscribe();
    this.endBranches();
    this.tearingDown = false;
    this.pause.end();
    this.warnings.end();
  }

  sharedRun(observable: Observable<unknown>): GraphNode | undefined {
    const run = this.runs.get(observable);
    return run?.underWay ? undefined : run;
  }

  add(node: GraphNode, wiring: NodeWiring): void {
    if (node.closed) return;
    this.nodes.add(node);
    if (node.flow) this.sources.add(node);
    if (!node.inner) this.outline.add(node);
    if (!node.inner) this.outlineChanges++;
    if (wiring.madeIn?.context === this) this.own.add(node);
    this.runs.set(wiring.observable, node);
    if (!this.started && !this.closed) this.unstarted.add(node);
    node.spec.onJoin?.(this);
    if (this.pause.frozen) node.freeze?.();
    if (this.registry && !this.closed) this.attempt(() => this.registry!.add(node));
    else if (this.started || this.closed) this.startNode(node);
    this.wiring.connect(node, wiring.madeIn);
  }

  wire(subscribe: () => void): void {
    withWarn(this.warn, () => this.wiring.run(subscribe));
  }

  afterwards(action: () => void): void {
    this.wiring.afterwards(() => this.attempt(action));
  }

  onClosed(node: GraphNode): void {
    this.nodes.delete(node);
    this.sources.delete(node);
    this.unstarted.delete(node);
    if (!node.inner) this.outlineChanges++;
    if (this.outline.has(node) && this.ended.push(node) > ENDED_KEPT) this.forget(this.ended.shift()!);
    this.onProgress();
  }

  onProgress(): void {
    for (const source of this.sources) source.flow!.wake();
    for (const resolve of this.awaiting.splice(0)) resolve();
  }

  progress(): Promise<void> {
    return new Promise((resolve) => this.awaiting.push(resolve));
  }

  isAhead(source: GraphNode): boolean {
    return isAhead(source, this.sources);
  }

  private startNode(node: GraphNode): void {
    this.unstarted.delete(node);
    if (this.starter && !this.closed) this.starter(node);
    else node.start();
  }

  /** A refusal fails the run itself. Sent down the pipe, it could be caught, or come to a step that has ended. */
  private attempt(action: () => void): void {
    try {
      withWarn(this.warn, action);
    } catch (error) {
      this.fail(error);
    }
  }

  /** `shareReplay` or a branch on the side may have kept a source running. A stop flushes nothing, so it starts at the end. */
  private endBranches(): void {
    const isOwn = (node: GraphNode): boolean => this.own.has(node) || node.links.some((link) => !link.port);
    const isFed = (node: GraphNode): boolean => (node.flow ? node.fed.size : sourcesOf(node.inputs).length) > 0;
    const nodes = this.inOrder().filter((node) => !node.inner && !node.closed);
    const open = nodes.filter((node) => isOwn(node) && isFed(node));
    if (this.stopping) for (const node of open.reverse()) node.complete();
    else for (const node of open) node.error(new Error(`${node.label}: its pipeline has ended`));
    // What other subscribers share goes on for them, even if it was still waiting for a checkpoint to load.
    for (const node of nodes.reverse()) if (this.unstarted.has(node) && !node.closed && !isOwn(node)) node.start();
  }

  private observableOf<T>(built: ObservableInput<T>): Observable<T> {
    if (built == null) throw optionError('pipeline', 'what build returns', 'an Observable', built);
    if (built instanceof Promise) {
      const check = (value: unknown): unknown => isObservable(value) && this.warn('outside-pipeline', ASYNC_BUILD);
      built.then(check, () => {});
    }
    return from(built);
  }

  private forget(node: GraphNode): void {
    this.outline.delete(node);
    for (const port of this.ports()) port.everFedBy.delete(node);
  }
}

function outside(action: () => void): void {
  const { frame, origin } = ambient;
  const { to } = warnings;
  ambient.frame = ambient.origin = warnings.to = undefined;
  action();
  warnings.to = to;
  ambient.frame = frame;
  ambient.origin = origin;
}
