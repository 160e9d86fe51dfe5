import type { Input } from '../adapter/input.js';
import { OperatorRun } from '../adapter/operator-run.js';
import { ambient } from '../contracts/ambient.js';
import type { Context } from '../contracts/graph.js';
import type { InputSettings, OperatorPlan } from '../contracts/operator-spec.js';
import type { RejectHandler } from '../contracts/options.js';
import type { NodeRun } from '../graph/node.js';
import { heldWhileIdle } from '../graph/port.js';
import { portsUpstream, sourcesOf } from '../graph/walk.js';
import { LinkedInput, type LinkedOwner } from './linked-input.js';

/** The adapter in a graph: it also takes clocks from upstream, and passes its own on. */
export class LinkedRun<I, O, S> extends OperatorRun<I, O, S> implements LinkedOwner<I> {
  declare readonly inputs: readonly LinkedInput<I>[];
  declare protected openInputs: readonly LinkedInput<I>[];
  readonly context: Context | undefined;
  /** How far the inputs beside this one have come, while it is idle. */
  private followTo = -Infinity;

  constructor(
    plan: OperatorPlan<I, O, S>,
    protected readonly node: NodeRun<O>,
    onReject: RejectHandler,
  ) {
    super(plan, node, onReject, node.context?.warn);
    this.context = node.context;
  }

  onUpstreamClock(input: LinkedInput<I>, watermark: number, idle: boolean, held: number): void {
    if (this.busy) {
      this.deferClock(input, watermark, idle, held);
      return;
    }
    const origin = ambient.origin;
    const outerWarn = this.enter();
    try {
      input.setUpstream(watermark, idle, held);
      this.advance();
    } catch (error) {
      this.fail(error);
    }
    this.leave(origin, outerWarn);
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

  handOn(hold: number): void {
    const { node } = this;
    if (hold > node.output.watermark && !this.closed) node.publish(hold, node.output.idle, hold);
  }

  wakeSources(): void {
    if (this.context) this.context.onProgress();
    else for (const source of sourcesOf(this.node.inputs)) source.flow!.wake();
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
