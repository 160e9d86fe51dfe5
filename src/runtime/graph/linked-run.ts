import type { StepState } from '../../engine/state/step-state.js';
import { warn } from '../../engine/warning.js';
import type { MaybeWork } from '../../engine/work.js';
import type { Input, InputSettings } from '../input.js';
import { OperatorRun } from '../operator-run.js';
import type { OperatorPlan } from '../operator-spec.js';
import type { RejectHandler } from '../options.js';
import { Pacer } from '../pacer.js';
import { ambient } from './ambient.js';
import { LinkedInput, type LinkedOwner } from './linked-input.js';
import { heldWhileIdle } from './port.js';
import type { Context, GraphNode } from './types.js';
import { portsUpstream, sourcesOf } from './walk.js';

/** An operator in a checkpoint. A stored format. */
export interface SavedOperator<S> {
  readonly watermark: number;
  readonly outputWatermark: number;
  readonly inputs: readonly { readonly highest: number; readonly ended: boolean; readonly watermark?: number }[];
  readonly state: S;
  /** Absent in format 1. */
  readonly format?: 2;
}

/** The node that a run belongs to. */
export interface RunOwner extends GraphNode {
  publish(watermark: number, idle: boolean, held: number): void;
}

/** The adapter in a graph: it also takes clocks from upstream, passes its own on, and can be frozen and restored. */
export class LinkedRun<I, O, S> extends OperatorRun<I, O, S> implements LinkedOwner<I> {
  declare readonly inputs: readonly LinkedInput<I>[];
  declare protected openInputs: readonly LinkedInput<I>[];
  readonly context: Context | undefined;
  /** How far the inputs beside this one have come, while it is idle. */
  private followTo = -Infinity;
  private pacer: Pacer | undefined = undefined;

  constructor(
    plan: OperatorPlan<I, O, S>,
    private readonly node: RunOwner,
    onReject: RejectHandler,
  ) {
    super(plan, node, onReject);
    this.context = node.context;
  }

  restore(saved: SavedOperator<S> | undefined, state: StepState | undefined): void {
    this.state = state ?? this.state;
    if (state || this.context?.paces) this.pacer = new Pacer(this, this.node, state);
    if (saved) this.restoreClocks(saved);
    const migrate = saved?.format === undefined && this.plan.spec.fromFormat1;
    this.start(saved && (() => (migrate ? migrate(saved.state as never, this) : saved.state)));
  }

  private restoreClocks(saved: SavedOperator<S>): void {
    this.watermark = saved.watermark;
    for (const input of this.inputs) {
      const { highest, ended, watermark = -Infinity } = saved.inputs[input.index]!;
      if (input.events) input.events.highest = highest;
      input.update();
      if (ended) input.end(watermark);
    }
    this.openInputs = this.inputs.filter((input) => !input.ended);
    this.node.publish(saved.outputWatermark, false, this.node.declaresClock ? Infinity : saved.outputWatermark);
  }

  save(): SavedOperator<S> {
    return {
      watermark: this.watermark,
      outputWatermark: this.node.output.watermark,
      inputs: this.inputs.map(({ events, ended, watermark }) => ({
        highest: events?.highest ?? -Infinity,
        ended,
        watermark,
      })),
      state: this.logic!.snapshot?.() as S,
      format: 2,
    };
  }

  override close(): boolean {
    if (this.context?.stopping && this.frozen && this.valuesWaiting > 0 && !this.closed) {
      const message = `${this.name} got ${this.valuesWaiting} values while the pipeline was stopping, and they are lost.`;
      warn('lost-at-stop', `${message} Stop feeding a Subject before you abort the signal.`);
    }
    this.pacer?.close();
    return super.close();
  }

  freeze(): void {
    this.frozen = this.busy = true;
  }

  thaw(): void {
    this.frozen = false;
    if (this.logic) this.run(() => this.logic!.resume?.());
  }

  onUpstreamClock(input: LinkedInput<I>, watermark: number, idle: boolean, held: number): void {
    if (this.busy) {
      this.deferClock(input, watermark, idle, held);
      return;
    }
    const origin = ambient.origin;
    this.busy = true;
    try {
      input.setUpstream(watermark, idle, held);
      this.advance();
    } catch (error) {
      this.fail(error);
    }
    this.leave(origin);
  }

  override onInputEnd(input: Input<I>): void {
    super.onInputEnd(input);
    // A join that wanted this input first can now take the other.
    if (this.inputs.length > 1) this.wakeSources();
  }

  follow(watermark: number): void {
    if (watermark <= this.followTo) return;
    this.followTo = watermark;
    this.step(() => {});
  }

  wakeSources(): void {
    if (this.context) this.context.onProgress();
    else for (const source of sourcesOf(this.node.inputs)) source.flow!.wake();
  }

  /** The work that was paused is done. */
  proceed(): void {
    this.run(() => {});
    this.wakeSources();
  }

  protected override perform(work: MaybeWork): void {
    if (this.pacer) this.pacer.perform(work);
    else super.perform(work);
  }

  protected override ignore(input: Input<I>): void {
    if (!input.time || !this.context?.checkpoints) return;
    const message = `an input of ${this.name} had ended before the restart, so what it sends now is ignored.`;
    this.context.warnOnce('table-kept', this.name, `${message} To take it in, give the step a new id.`);
  }

  protected override createInput(index: number, settings: InputSettings<I>): Input<I> {
    return new LinkedInput(this, index, settings);
  }

  protected override clockless(): string | undefined {
    for (const port of portsUpstream(this.node.inputs, (port) => !port.input!.declaresClock)) {
      if (port.input!.declaresClock || port.closed) continue;
      if (port.feeds.size === 0) return 'its input';
      for (const feed of port.feeds) if (feed.flow && !(this.context && feed.declaresClock)) return feed.label;
    }
    return undefined;
  }

  /** Also passes on what the logic no longer holds. */
  protected override advance(): void {
    const { node, openInputs: inputs } = this;
    if (this.closed || this.paused || this.context?.tearingDown) return;
    let target = this.inputWatermark();
    let idle = inputs.length > 0;
    for (let index = 0; index < inputs.length; index++) idle &&= inputs[index]!.idle;
    if (idle) target = Math.max(target, this.followTo);
    const held = heldWhileIdle(inputs);
    const watermark = Math.min(target, held);
    this.moveTo(watermark);
    if (this.logic === undefined || this.paused) return;
    if (node.declaresClock) node.publish(watermark, idle, Infinity);
    else if (this.watermark === -Infinity) node.publish(-Infinity, idle, -Infinity);
    else {
      const hold = Math.max(node.output.watermark, this.logic.hold?.(this.watermark) ?? this.watermark);
      node.publish(hold, idle, hold);
    }
    if (held < target) for (const input of inputs) if (input.idle) input.port.follow(target);
  }

  /** Apart from its caller, so that the closure costs nothing where nothing waits. */
  private deferClock(input: LinkedInput<I>, watermark: number, idle: boolean, held: number): void {
    this.step(() => input.setUpstream(watermark, idle, held));
  }
}
