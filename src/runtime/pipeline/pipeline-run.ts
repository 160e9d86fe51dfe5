import { from, type Observable, type ObservableInput, type Observer, Subscriber } from 'rxjs';
import { combineWatermarks } from '../../engine/watermark.js';
import { cutOffError, Registry, type SavedNode } from '../checkpoints/registry.js';
import { ambient, withFrame } from '../graph/ambient.js';
import { registerInlet } from '../graph/join.js';
import { joinPipeline } from '../graph/operator-node.js';
import { Port } from '../graph/port.js';
import type { Checkpoints, Context, Frame, GraphNode, GraphPort, NodeWiring } from '../graph/types.js';
import type { RejectHandler } from '../options.js';
import { RejectWarnings } from '../rejects.js';
import { isAhead } from './alignment.js';
import { HiddenFeeds } from './hidden-feeds.js';
import { Wiring } from './wiring.js';

/** Ended nodes stay in the statistics, up to this many: `repeat` or `concatMap` may make any number. */
const ENDED_KEPT = 256;

/** The graph of one run of a pipeline, and the context of the nodes in it. */
export class PipelineRun implements Context {
  closed = false;
  tearingDown = false;
  draining = false;
  stopping = false;
  checkpoints: Checkpoints | undefined = undefined;
  private frozen = false;
  private stopRequested = false;
  /** Those that are running, in the order of subscription. */
  private readonly nodes = new Set<GraphNode>();
  private readonly sources = new Set<GraphNode>();
  /** The nodes outside `mergeMap`, ended ones too, each with its feeds. */
  private readonly outline = new Map<GraphNode, Set<GraphNode>>();
  /** The nodes that lead to the output, as against those that `build` subscribed on the side. */
  private readonly feeding = new WeakSet<GraphNode>();
  private readonly ended: GraphNode[] = [];
  private readonly runs = new WeakMap<Observable<unknown>, GraphNode>();
  private readonly outlet = new Port();
  private readonly wiring = new Wiring();
  private readonly hidden = new HiddenFeeds(this.nodes, (observable) => this.runs.get(observable));
  private readonly warnings = new Map<string, RejectWarnings>();
  private readonly cleanUps = new Set<Promise<unknown>>();
  private readonly registry: Registry | undefined;
  private subscriber: Subscriber<never> | undefined = undefined;
  private onSettled: (() => void) | undefined = undefined;

  /** Where snapshots are to be taken, the nodes do nothing until `restore`. */
  constructor(
    readonly onReject: RejectHandler | undefined,
    snapshots: 'never' | 'regularly' | 'onDemand',
  ) {
    this.registry = snapshots === 'never' ? undefined : new Registry(snapshots === 'regularly');
  }

  /** The clock that reaches the subscriber. */
  get watermark(): number {
    return combineWatermarks([...this.outlet.feeds].map((feed) => feed.output));
  }

  /** Builds the pipe and subscribes to it. `observer` is called outside the context. */
  subscribe<T>(build: () => ObservableInput<T>, observer: Observer<T>): void {
    const subscriber = new Subscriber<T>({
      next: (value: T) => outside(() => observer.next(value)),
      error: (error: unknown) => outside(() => observer.error(error)),
      complete: () => {
        this.outlet.close();
        outside(() => observer.complete());
      },
    });
    this.subscriber = subscriber;
    ambient.joinPipeline ??= joinPipeline;
    const frame = (port?: GraphPort): Frame => ({ context: this, port, node: undefined, inner: false });
    registerInlet(subscriber, frame(this.outlet));
    try {
      const result = from(withFrame(frame(), build));
      this.wire(() => withFrame(frame(this.outlet), () => result.subscribe(subscriber)));
    } catch (error) {
      subscriber.error(error);
    }
  }

  /** Starts every node, from `saved` if it is given. Throws where that is from another pipeline. */
  restore(saved: readonly SavedNode[] | undefined): void {
    this.registry!.load(saved);
    this.wire(() => {
      // Downstream first, so that nothing emits into a node that has not started.
      for (const node of this.inOrder().reverse()) if (!node.closed) this.registry!.start(node);
    });
  }

  /** Throws where `saved` is from another pipeline. */
  check(saved: readonly SavedNode[]): void {
    this.registry!.load(saved);
  }

  /** Whether the checkpoint that was checked has no position for a source: it is new, or was still opening. */
  hasSourceWithoutPosition(): boolean {
    return [...this.sources].some((source) => {
      const saved = this.registry!.savedFor(source);
      return !saved?.ended && (saved?.state as { position?: unknown } | undefined)?.position === undefined;
    });
  }

  snapshot(): SavedNode[] {
    const cut = this.inOrder().find((node) => node.cutOff && !node.inner);
    if (cut) throw cutOffError(cut);
    return this.registry!.snapshot();
  }

  /** Every node that is running or was part of the outline, each after those that feed it. */
  inOrder(): GraphNode[] {
    const ordered = new Set<GraphNode>();
    const seen = new Set<GraphNode>();
    const visit = (node: GraphNode): void => {
      if (seen.has(node)) return;
      seen.add(node);
      this.outline.get(node)?.forEach(visit);
      ordered.add(node);
    };
    for (const node of [...this.outline.keys(), ...this.nodes]) visit(node);
    return [...ordered];
  }

  /** From now on the sources deliver nothing, and a pause does not wait for one that is still opening. */
  requestStop(): void {
    this.draining = this.stopRequested = true;
    this.onSettled?.();
  }

  /** Stops the sources, waits for work in flight, freezes every node and has the sinks make their output durable. */
  async pause(): Promise<void> {
    this.draining = true;
    const isReady = (node: GraphNode): boolean => node.isSettled() || (this.stopRequested && node.flow !== undefined);
    while (!this.closed && ![...this.nodes].every(isReady)) {
      await new Promise<void>((resolve) => {
        this.onSettled = resolve;
      });
    }
    this.frozen = true;
    for (const node of this.nodes) node.freeze();
    await Promise.all([...this.nodes].map((node) => node.prepare()));
  }

  async commit(checkpointId: number): Promise<void> {
    await Promise.all([...this.nodes].map((node) => node.commit(checkpointId)));
  }

  resume(): void {
    this.draining = this.stopRequested && !this.closed;
    this.frozen = false;
    for (const node of [...this.nodes]) node.thaw();
    this.onProgress();
  }

  /** Unsubscribes everything. Gives a promise if there is cleaning up to wait for. */
  close(): Promise<unknown> | undefined {
    if (!this.closed) {
      this.closed = this.tearingDown = true;
      this.subscriber?.unsubscribe();
      // `shareReplay` keeps its input subscribed, but the pipeline's own sources end with it.
      for (const source of this.sources) {
        if (!source.inner && this.feeding.has(source)) {
          source.error(new Error(`${source.label}: its pipeline has ended`));
        }
      }
      this.tearingDown = false;
      this.resume();
      for (const warnings of this.warnings.values()) warnings.end();
      this.onSettled?.();
    }
    const cleanUps = [...this.cleanUps];
    return cleanUps.length === 0 ? undefined : Promise.allSettled(cleanUps).then(() => Promise.all(cleanUps));
  }

  sharedRun(observable: Observable<unknown>): GraphNode | undefined {
    const run = this.runs.get(observable);
    return run?.underWay ? undefined : run;
  }

  add(node: GraphNode, wiring: NodeWiring): void {
    if (node.closed) return;
    this.nodes.add(node);
    if (node.flow) this.sources.add(node);
    if (!node.inner) this.outline.set(node, new Set());
    this.runs.set(wiring.observable, node);
    node.spec.onJoin?.(this);
    if (this.frozen) node.freeze();
    if (this.registry && !this.closed) this.registry.add(node);
    else node.start();
    this.wiring.connect(node, wiring);
  }

  wire(subscribe: () => void): void {
    this.wiring.run(subscribe);
  }

  onFeed(port: GraphPort, node: GraphNode, present: boolean): void {
    this.feeding.add(node);
    if (present && port.node && !node.inner) this.outline.get(port.node)?.add(node);
    this.hidden.onFeed(port, node, present);
  }

  onConnected(port: GraphPort, source: Observable<unknown>, frame: Frame | undefined): void {
    this.hidden.onConnected(port, source, frame);
  }

  onArrival(port: GraphPort, frame: Frame): void {
    if (frame.context === this) this.hidden.onArrival(port, frame);
  }

  onClosed(node: GraphNode): void {
    this.nodes.delete(node);
    this.sources.delete(node);
    this.hidden.onClosed(node);
    if (this.outline.has(node) && this.ended.push(node) > ENDED_KEPT) this.forget(this.ended.shift()!);
    this.onProgress();
  }

  onProgress(): void {
    for (const source of this.sources) source.flow!.wake();
    this.onSettled?.();
  }

  isAhead(source: GraphNode): boolean {
    return isAhead(source, this.sources);
  }

  track(cleanUp: Promise<unknown>): void {
    this.cleanUps.add(cleanUp);
    cleanUp.then(
      () => this.cleanUps.delete(cleanUp),
      () => {},
    );
  }

  warningsFor(operator: string): RejectWarnings {
    const warnings = this.warnings.get(operator) ?? new RejectWarnings(operator);
    this.warnings.set(operator, warnings);
    return warnings;
  }

  private forget(node: GraphNode): void {
    this.outline.delete(node);
    for (const feeds of this.outline.values()) feeds.delete(node);
  }
}

function outside(action: () => void): void {
  const { frame, origin } = ambient;
  ambient.frame = ambient.origin = undefined;
  action();
  ambient.frame = frame;
  ambient.origin = origin;
}
