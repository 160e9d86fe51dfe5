import type { Reject } from '../../engine/reject.js';
import { withWarn } from '../../engine/warning.js';
import { RejectWarnings, sendReject } from '../adapter/rejects.js';
import { ambient } from '../contracts/ambient.js';
import type { Context, Frame, GraphNode, GraphPort, Hop, NodeSpec } from '../contracts/graph.js';
import type { RejectHandler } from '../contracts/options.js';
import { partIn } from '../contracts/part-mark.js';
import { Link } from './link.js';

/** What the nodes of sources and operators have in common: subscribers, an outgoing clock, rejects and an end. */
export abstract class NodeRun<O> implements GraphNode {
  /** The name that the user knows it by. */
  readonly name: string;
  readonly label: string;
  readonly context: Context | undefined;
  readonly inner: boolean;
  abstract readonly declaresClock: boolean;
  readonly inputs: readonly GraphPort[] = [];
  private readonly hasResult: boolean;
  readonly consumers = new Set<GraphPort>();
  readonly output = { watermark: -Infinity, idle: false, held: Infinity };
  readonly rejects = { corrupt: 0, invalid: 0, late: 0, future: 0, unmatched: 0 };
  valuesOut = 0;
  closed = false;
  result: O | undefined = undefined;
  completed = false;
  links: readonly Link[] = [];
  readonly fed = new Set<GraphPort>();
  private warnings: RejectWarnings | undefined = undefined;

  constructor(
    readonly spec: NodeSpec,
    public frame: Frame | undefined,
  ) {
    const part = partIn(spec.options);
    this.name = part?.job ?? spec.name;
    this.label = part ? `${part.job}/${part.step}` : spec.name;
    this.context = frame?.context;
    this.inner = frame?.inner === true;
    this.hasResult = spec.hasResult === true;
  }

  get valuesIn(): number {
    return 0;
  }

  get underWay(): boolean {
    return this.closed || this.valuesIn > 0 || this.valuesOut > 0;
  }

  get cutOff(): boolean {
    return this.closed && !this.completed && [...this.fed].some((port) => !port.closed);
  }

  stateSize = (): number => 0;

  isSettled(): boolean {
    return true;
  }

  abstract start(): void;
  abstract save(): unknown;
  abstract connect(): void;
  /** Lets go of the inputs, the timers and the state. */
  protected abstract release(): void;

  attach(route: readonly Hop[]): Link {
    const link = new Link(this, route, () => {
      if (!this.links.includes(link)) return false;
      this.links = this.links.filter((other) => other !== link);
      if (this.links.length === 0) this.close();
      return true;
    });
    this.links = [...this.links, link];
    if (link.port) this.fed.add(link.port);
    route[0]!.add(() => link.unsubscribe());
    return link;
  }

  next(value: O): void {
    this.valuesOut++;
    if (this.hasResult) this.result = value;
    const links = this.links;
    if (links.length === 1) links[0]!.next(value);
    else for (let index = 0; index < links.length; index++) links[index]!.next(value);
  }

  complete(): void {
    this.completed ||= !this.closed;
    this.end((link) => link.complete());
  }

  replay(result: O | undefined, watermark: number): void {
    if (result !== undefined) this.next(result);
    this.output.watermark = watermark;
    this.complete();
  }

  error(error: unknown): void {
    this.end((link) => link.error(error));
  }

  publish(watermark: number, idle: boolean, held: number): void {
    const output = this.output;
    if (watermark === output.watermark && idle === output.idle && held === output.held) return;
    output.watermark = watermark;
    output.idle = idle;
    output.held = held;
    for (const port of this.consumers) port.feedChanged(this);
  }

  protected report(reject: Reject): void {
    this.rejects[reject.reason]++;
    if (reject.reason === 'late') this.context?.hidden.onLate(this);
    sendReject(this.spec.options.onReject ?? this.context?.onReject ?? this.rejectWarnings(), reject, {});
  }

  private rejectWarnings(): RejectHandler {
    if (this.inner && this.context) return this.context.warningsFor(this.name);
    this.warnings ??= new RejectWarnings(this.name);
    return this.warnings;
  }

  private end(notify: (link: Link) => void): void {
    if (this.closed) return;
    this.close();
    const origin = ambient.origin;
    ambient.origin = undefined;
    // What takes over from it is wired for every branch before it starts.
    if (this.context) this.context.wire(() => this.links.forEach(notify));
    else this.links.forEach(notify);
    ambient.origin = origin;
  }

  private close(): void {
    if (this.closed) return;
    this.closed = true;
    // It leads to the node before this one, and so on through every retry.
    this.frame = undefined;
    withWarn(this.context?.warn, () => this.release());
    this.spec.onClose?.();
    this.warnings?.end();
    this.context?.onClosed(this);
  }
}
