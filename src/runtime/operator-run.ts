import { Fifo } from '../engine/fifo.js';
import type { Origin } from '../engine/logic.js';
import { RecordError } from '../engine/reject.js';
import { showTime, toEpochMs } from '../engine/time.js';
import { combineWatermarks } from '../engine/watermark.js';
import { invalidTimeMessage } from './event-clock.js';
import { ambient } from './graph/ambient.js';
import { NodeRun } from './graph/node.js';
import { heldWhileIdle } from './graph/port.js';
import type { Context, Frame, GraphPort } from './graph/types.js';
import { sourcesOf } from './graph/walk.js';
import { Input, type InputOwner, type InputSettings } from './input.js';
import { watchForMissingClock } from './missing-clock.js';
import type { OperatorSpec, RuntimeHost, RuntimeLogic } from './operator-spec.js';
import { partIn } from './part.js';
import { startTimer } from './timers.js';

/** An operator in a checkpoint. A stored format. */
interface SavedOperator<S> {
  readonly watermark: number;
  readonly outputWatermark: number;
  readonly inputs: readonly { readonly highest: number; readonly ended: boolean }[];
  readonly state: S;
}

/**
 * The adapter: runs one piece of logic for one subscription.
 *
 * Calls into the logic never overlap. Whatever arrives during one (a subscriber re-enters), before the logic is built
 * (a checkpoint is loading) or while a checkpoint is taken waits in `backlog`, values and clocks in one order.
 */
export class OperatorRun<I, O, S> extends NodeRun<O> implements InputOwner<I>, RuntimeHost<O> {
  readonly inputs: readonly Input<I>[];
  readonly declaresClock: boolean;
  watermark = -Infinity;
  private logic: RuntimeLogic<I, S> | undefined = undefined;
  private busy = true;
  private frozen = false;
  private readonly backlog = new Fifo<() => void>();
  private openInputs: readonly Input<I>[];
  /** How far the inputs beside this one have come, while it is idle. */
  private followTo = -Infinity;
  private readonly timers = new Set<() => void>();
  private watchesClock: boolean;

  constructor(
    override readonly spec: OperatorSpec<I, O, S>,
    private readonly settings: readonly InputSettings<I>[],
    context: Context | undefined,
    frame: Frame | undefined,
  ) {
    super(spec, context, frame);
    const takesUpstreamClock = context !== undefined || partIn(spec.options)?.followsClock === true;
    this.inputs = settings.map((input, index) => new Input(this, index, input, takesUpstreamClock));
    this.openInputs = this.inputs;
    this.declaresClock = spec.declaresClock === true;
    this.watchesClock = !spec.emitsAtOnce && this.inputs.some((input) => input.time && !input.declaresClock);
  }

  get isAsync(): boolean {
    return this.logic?.isPending !== undefined;
  }

  get origin(): Origin | undefined {
    return ambient.origin;
  }

  setOrigin(origin: Origin | undefined): void {
    ambient.origin = origin;
  }

  start(saved?: SavedOperator<S>): void {
    this.run(() => {
      if (saved) {
        this.watermark = saved.watermark;
        for (const input of this.inputs) {
          const { highest, ended } = saved.inputs[input.index]!;
          if (input.events) input.events.highest = highest;
          input.ended = ended;
          input.update();
        }
        this.openInputs = this.inputs.filter((input) => !input.ended);
      }
      this.logic = this.spec.create(this, saved?.state);
      for (const input of this.openInputs) input.events?.start();
      if (saved) this.publish(saved.outputWatermark, false, this.declaresClock ? Infinity : saved.outputWatermark);
      if (this.openInputs.length === 0) this.logic.onEnd?.();
    });
  }

  connect(): void {
    // The table before the stream, as in `withLatestFrom`: one that is there at once is then never waited for.
    for (const input of [...this.inputs].reverse()) if (!this.closed) input.connect(this.frame);
  }

  save(): SavedOperator<S> {
    return {
      watermark: this.watermark,
      outputWatermark: this.output.watermark,
      inputs: this.inputs.map(({ events, ended }) => ({ highest: events?.highest ?? -Infinity, ended })),
      state: this.logic!.snapshot(),
    };
  }

  onValue(input: Input<I>, value: I): void {
    const origin = ambient.origin;
    if (this.busy) {
      this.defer(input, value, origin);
      return;
    }
    this.busy = true;
    try {
      this.take(input, value);
    } catch (error) {
      this.fail(error);
    }
    ambient.origin = origin;
    this.leave();
  }

  onUpstreamClock(input: Input<I>, watermark: number, idle: boolean, held: number): void {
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
    ambient.origin = origin;
    this.leave();
  }

  onInputEnd(input: Input<I>): void {
    this.step(() => {
      if (input.ended) return;
      input.ended = true;
      input.events?.stop();
      this.openInputs = this.openInputs.filter((other) => other !== input);
      this.logic!.onInputEnd?.(input.index);
      if (this.openInputs.length === 0) this.logic?.onEnd?.();
      else this.wakeSources();
    });
  }

  step(action: () => void): void {
    if (this.closed) return;
    if (this.busy) this.backlog.push(action);
    else this.run(action);
  }

  after(ms: number, action: () => void): () => void {
    const stop = startTimer(
      ms,
      () => this.step(() => this.timers.delete(stop) && action()),
      this.settings[0]!.watermarks.scheduler,
    );
    this.timers.add(stop);
    return () => {
      this.timers.delete(stop);
      stop();
    };
  }

  follow(watermark: number): void {
    if (watermark <= this.followTo) return;
    this.followTo = watermark;
    this.step(() => {});
  }

  wakeSources(): void {
    if (this.context) this.context.onProgress();
    else for (const source of sourcesOf(this.inputs)) source.flow!.wake();
  }

  stateSize(): number {
    return this.logic?.size() ?? 0;
  }

  isFull(port: GraphPort): boolean {
    return this.logic?.isFull?.((port as Input<I>).index) === true;
  }

  isSettled(): boolean {
    return this.logic?.isSettled?.() !== false;
  }

  freeze(): void {
    this.frozen = this.busy = true;
  }

  thaw(): void {
    this.frozen = false;
    if (this.logic) this.run(() => this.logic!.resume?.());
  }

  prepare(): Promise<void> | undefined {
    return this.logic?.prepare?.();
  }

  commit(checkpointId: number): Promise<void> | undefined {
    return this.logic?.commit?.(checkpointId);
  }

  protected release(): void {
    this.busy = true;
    for (const input of this.inputs) input.close();
    for (const stop of this.timers) stop();
    this.logic?.dispose?.();
    this.logic = undefined;
  }

  private take(input: Input<I>, value: I): void {
    // An input that had ended when the checkpoint was taken is in the state already.
    if (input.ended) return;
    this.valuesIn++;
    if (input.time === undefined) {
      this.give(value, Number.NaN, input.index);
      return;
    }
    const time = input.time(value);
    const timeMs = typeof time === 'number' ? time : toEpochMs(time);
    const events = input.events;
    if (!Number.isFinite(timeMs)) this.reject('invalid', invalidTimeMessage(time), value);
    else if (events?.isFuture(timeMs)) this.reject('future', events.futureMessage(timeMs), value);
    else {
      if (timeMs >= this.watermark || this.logic!.isLate?.(timeMs, value) === false)
        this.give(value, timeMs, input.index);
      else
        this.reject('late', `its time ${showTime(timeMs)} is behind the watermark ${showTime(this.watermark)}`, value);
      if (this.watchesClock) this.watchClock();
      if (events?.observe(timeMs)) {
        input.update();
        this.advance();
      }
    }
  }

  private give(value: I, timeMs: number, index: number): void {
    try {
      this.logic!.onValue(value, timeMs, index);
    } catch (error) {
      if (!(error instanceof RecordError)) throw error;
      this.reject(error.reason, error.message, value);
    }
  }

  private watchClock(): void {
    this.watchesClock = false;
    if (this.watermark === -Infinity && !this.closed) this.timers.add(watchForMissingClock(this));
  }

  /** Brings the watermark up to that of the inputs, and passes on what the logic no longer holds. */
  private advance(): void {
    const { logic, openInputs: inputs } = this;
    if (logic === undefined || this.context?.closed) return;
    let target = inputs.length === 1 ? inputs[0]!.watermark : combineWatermarks(inputs);
    let idle = inputs.length > 0;
    for (let index = 0; index < inputs.length; index++) idle &&= inputs[index]!.idle;
    if (idle) target = Math.max(target, this.followTo);
    const held = heldWhileIdle(inputs);
    const watermark = Math.min(target, held);
    if (watermark > this.watermark) {
      this.watermark = watermark;
      ambient.origin = undefined;
      logic.onWatermark?.(watermark);
      if (this.closed) return;
    }
    if (this.declaresClock) this.publish(watermark, idle, Infinity);
    else if (this.watermark === -Infinity) this.publish(-Infinity, idle, -Infinity);
    else {
      const hold = Math.max(this.output.watermark, logic.hold?.(this.watermark) ?? this.watermark);
      this.publish(hold, idle, hold);
    }
    if (held < target) for (const input of inputs) if (input.idle) input.follow(target);
  }

  // These two are apart from their callers so that the closures cost nothing where nothing waits.
  private defer(input: Input<I>, value: I, origin: Origin | undefined): void {
    const location = origin?.locate();
    this.step(() => {
      ambient.origin = location && { locate: () => location };
      this.take(input, value);
    });
  }

  private deferClock(input: Input<I>, watermark: number, idle: boolean, held: number): void {
    this.step(() => input.setUpstream(watermark, idle, held));
  }

  private run(action: () => void): void {
    this.perform(action);
    this.leave();
  }

  private perform(action: () => void): void {
    const origin = ambient.origin;
    ambient.origin = undefined;
    this.busy = true;
    try {
      action();
      if (this.openInputs.length === 0 && !this.logic?.isPending?.()) this.complete();
      else this.advance();
    } catch (error) {
      this.fail(error);
    }
    ambient.origin = origin;
  }

  private leave(): void {
    while (this.backlog.size > 0 && !this.frozen && !this.closed) this.perform(this.backlog.shift()!);
    this.busy = this.frozen || this.closed;
  }
}
