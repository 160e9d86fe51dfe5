import type { StepState } from '../../engine/state/step-state.js';
import { warn } from '../../engine/warning.js';
import type { MaybeWork } from '../../engine/work.js';
import type { Input } from '../adapter/input.js';
import { LinkedRun } from './linked-run.js';
import type { Pacer } from './pacer.js';

/** An operator in a checkpoint. A stored format. */
export interface SavedOperator<S> {
  readonly watermark: number;
  readonly outputWatermark: number;
  /** Absent in format 1. */
  readonly latest?: number;
  readonly inputs: readonly { readonly highest: number; readonly ended: boolean; readonly watermark?: number }[];
  readonly state: S;
  /** Absent in format 1. */
  readonly format?: 2;
}

/** The adapter with what a long job needs of it: it can be frozen, saved and restored, and it pauses in long work. */
export class SaveableRun<I, O, S> extends LinkedRun<I, O, S> {
  private pacer: Pacer | undefined = undefined;

  restore(saved: SavedOperator<S> | undefined, state?: StepState, NewPacer?: typeof Pacer): void {
    this.state = state ?? this.state;
    this.pacer = NewPacer && new NewPacer(this, this.node, state);
    if (saved) this.restoreClocks(saved);
    const migrate = saved?.format === undefined && this.plan.spec.fromFormat1;
    this.start(saved && (() => (migrate ? migrate(saved.state as never, this) : saved.state)));
  }

  private restoreClocks(saved: SavedOperator<S>): void {
    this.watermark = saved.watermark;
    this.latest = saved.latest ?? Math.max(...saved.inputs.map(({ highest }) => highest));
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
      latest: this.latest,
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
    if (!this.closed) this.pacer?.close();
    return super.close();
  }

  freeze(): void {
    this.frozen = this.busy = true;
  }

  thaw(): void {
    this.frozen = false;
    if (this.logic) this.run(() => this.logic!.resume?.());
  }

  rest(): Promise<void> | undefined {
    return this.pacer?.mayPause ? this.pacer.rest() : undefined;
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
}
