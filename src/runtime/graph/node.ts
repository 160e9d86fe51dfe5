import { Observable, type Subscriber } from 'rxjs';
import type { RecordLocation, RejectReason } from '../../engine/reject.js';
import { partIn } from '../part.js';
import { RejectWarnings } from '../rejects.js';
import { ambient } from './ambient.js';
import { Link } from './link.js';
import type { Context, Frame, GraphNode, GraphPort, NodeSpec } from './types.js';

/** What the runs of sources and operators have in common: subscribers, an outgoing clock, rejects and an end. */
export abstract class NodeRun<O> {
  /** The name that the user knows it by. */
  readonly name: string;
  readonly label: string;
  readonly inner: boolean;
  readonly consumers = new Set<GraphPort>();
  readonly output = { watermark: -Infinity, idle: false, held: Infinity };
  readonly rejects = { corrupt: 0, invalid: 0, late: 0, future: 0, unmatched: 0 };
  valuesIn = 0;
  valuesOut = 0;
  closed = false;
  private links: readonly Link<O>[] = [];
  private warnings: RejectWarnings | undefined = undefined;

  constructor(
    readonly spec: NodeSpec,
    readonly context: Context | undefined,
    protected readonly frame: Frame | undefined,
  ) {
    const part = partIn(spec.options);
    this.name = part?.job ?? spec.name;
    this.label = part ? `${part.job}/${part.step}` : spec.name;
    this.inner = frame?.inner === true;
  }

  get underWay(): boolean {
    return this.closed || this.valuesIn > 0 || this.valuesOut > 0;
  }

  /** Subscribes to the inputs, or begins to read. */
  abstract connect(): void;

  /** Lets go of the inputs, the timers and the state. */
  protected abstract release(): void;

  attach(this: NodeRun<O> & GraphNode, subscriber: Subscriber<O>, port: GraphPort | undefined): void {
    const link = new Link<O>(this.context, port, this, subscriber, (gone) => {
      if (!this.links.includes(gone)) return;
      this.links = this.links.filter((other) => other !== gone);
      if (this.links.length === 0) this.close();
      if (port && !this.links.some((other) => other.port === port)) {
        port.removeFeed(this);
        this.context?.onFeed(port, this, false);
      }
      if (this.links.length === 0) for (const consumer of this.consumers) consumer.removeFeed(this);
    });
    this.links = [...this.links, link];
    port?.addFeed(this);
    subscriber.add(() => link.unsubscribe());
  }

  emit(value: O): void {
    this.valuesOut++;
    const links = this.links;
    for (let index = 0; index < links.length; index++) links[index]!.next(value);
  }

  reject(reason: RejectReason, message: string, value: unknown, location?: RecordLocation): void {
    if (this.closed) return;
    this.rejects[reason]++;
    const reject = { reason, message, value, operator: this.name, ...(location ?? ambient.origin?.locate()) };
    const handler = this.spec.options.onReject ?? this.context?.onReject ?? this.rejectWarnings();
    if (typeof handler === 'function') handler(reject);
    else handler.next(reject);
  }

  complete(): void {
    this.end((subscriber) => subscriber.complete());
  }

  fail(error: unknown): void {
    this.end((subscriber) => subscriber.error(error));
  }

  protected publish(this: NodeRun<O> & GraphNode, watermark: number, idle: boolean, held: number): void {
    const output = this.output;
    if (watermark === output.watermark && idle === output.idle && held === output.held) return;
    output.watermark = watermark;
    output.idle = idle;
    output.held = held;
    for (const port of this.consumers) port.feedChanged(this);
  }

  private rejectWarnings(): RejectWarnings {
    if (this.inner && this.context) return this.context.warningsFor(this.name);
    this.warnings ??= new RejectWarnings(this.name);
    return this.warnings;
  }

  private end(notify: (subscriber: Subscriber<O>) => void): void {
    if (this.closed) return;
    this.close();
    const origin = ambient.origin;
    ambient.origin = undefined;
    for (const link of this.links) link.end(notify);
    ambient.origin = origin;
  }

  private close(): void {
    if (this.closed) return;
    this.closed = true;
    this.release();
    this.warnings?.end();
    this.context?.onClosed(this as unknown as GraphNode);
  }
}

/** The Observable whose subscriptions are runs of one source or operator, in whatever pipeline they belong to. */
export function nodeObservable<O>(
  sources: readonly Observable<unknown>[],
  createRun: (context: Context | undefined, frame: Frame | undefined) => NodeRun<O> & GraphNode,
): Observable<O> {
  const madeIn = ambient.frame;
  const observable: Observable<O> = new Observable<O>((subscriber) => {
    const frame = ambient.frame;
    const context = frame?.context ?? (madeIn?.context?.closed === false ? madeIn.context : undefined);
    const port = frame?.context === context ? frame?.port : undefined;
    const shared = context?.sharedRun(observable) as (NodeRun<O> & GraphNode) | undefined;
    const run = shared ?? createRun(context, frame);
    run.attach(subscriber, port);
    if (!context) {
      run.start();
      run.connect();
      return;
    }
    if (!shared) context.add(run, { observable, sources, madeAhead: !madeIn?.port, connect: () => run.connect() });
    if (port && !run.closed) context.onFeed(port, run, true);
  });
  ambient.observables.add(observable);
  return observable;
}
