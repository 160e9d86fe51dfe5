import type { Observer } from 'rxjs';
import { asFiring, HeldFirings } from '../../engine/logic/firings.js';
import { keptOrigin, type Origin } from '../../engine/logic/logic.js';
import { combineWatermarks } from '../../engine/logic/watermark.js';
import { RecordError, type RecordLocation, type RejectReason } from '../../engine/reject.js';
import { memoryState } from '../../engine/state/memory-state.js';
import type { State } from '../../engine/state/state.js';
import { eventTimeMs, showTime } from '../../engine/time.js';
import { type Warn, warn, warnings } from '../../engine/warning.js';
import type { MaybeWork, Work } from '../../engine/work.js';
import { invalidTimeMessage } from '../clock/event-clock.js';
import { TimeUnitWatch } from '../clock/time-unit.js';
import { startBackgroundTimer, startTimer } from '../clock/timers.js';
import { ambient } from '../contracts/ambient.js';
import type { InputSettings, OperatorPlan, RuntimeHost, RuntimeLogic } from '../contracts/operator-spec.js';
import type { RejectHandler } from '../contracts/options.js';
import { type Cursor, Input, type InputOwner } from './input.js';
import { reportFailure, sendReject } from './rejects.js';

/**
 * The adapter: runs one piece of logic for one subscription. By itself it knows only its own inputs; `LinkedRun` adds
 * what comes of being in a graph.
 *
 * Calls into the logic never overlap. Whatever arrives during one (a subscriber re-enters), before the logic is built
 * (a checkpoint is loading), while long work is paused or while a checkpoint is taken waits in `backlog`, values and
 * clocks in one order.
 */
export class OperatorRun<I, O, S> implements InputOwner<I>, RuntimeHost<O> {
  readonly name: string;
  readonly inputs: readonly Input<I>[];
  watermark = -Infinity;
  valuesIn = 0;
  closed = false;
  paused = false;
  state: State = memoryState;
  logic: RuntimeLogic<I, S> | undefined = undefined;
  protected busy = true;
  protected frozen = false;
  /** The highest event time on any input. */
  protected latest = -Infinity;
  protected openInputs: readonly Input<I>[];
  /** How many of the entries in `backlog` are values. */
  protected valuesWaiting = 0;
  private readonly backlog: (() => void)[] = [];
  private readonly timers = new Set<() => void>();
  private readonly firings = new HeldFirings();
  /** Where false, the logic is not told that an input has ended. The end of the last moves the watermark to `latest`. */
  private readonly flushes: boolean;
  private watchesClock: boolean;
  private stopWatchingClock: (() => void) | undefined = undefined;
  private readonly units: TimeUnitWatch = new TimeUnitWatch(this);

  constructor(
    protected readonly plan: OperatorPlan<I, O, S>,
    private readonly observer: Observer<O>,
    private readonly onReject: RejectHandler,
    private readonly warn?: Warn,
  ) {
    this.name = plan.name;
    this.flushes = plan.spec.options.flushAtEnd !== false;
    this.openInputs = this.inputs = plan.inputs.map((input, index) => this.createInput(index, input));
    this.watchesClock = !plan.spec.emitsAtOnce && this.inputs.some((input) => input.time && !input.declaresClock);
  }

  get origin(): Origin | undefined {
    return ambient.origin;
  }

  setOrigin(origin: Origin | undefined): void {
    ambient.origin = origin;
  }

  start(snapshot?: () => S): void {
    this.run(() => {
      const logic = this.plan.spec.create(this, snapshot?.());
      this.logic = logic;
      for (const input of this.openInputs) if (!input.closed) input.events?.start();
      this.perform(this.thenEnd(logic.onStart?.()));
    });
  }

  connect(): void {
    // The table before the stream, as in `withLatestFrom`: one that is there at once is then never waited for.
    for (const input of [...this.inputs].reverse()) if (!this.closed) input.connect();
  }

  emit(value: O): void {
    if (this.firings.hasAny) this.emitMarked(value);
    else this.observer.next(value);
  }

  reject(reason: RejectReason, message: string, value: unknown, location?: RecordLocation): void {
    if (!this.closed) sendReject(this.onReject, { reason, message, value, operator: this.name }, location);
  }

  fail(error: unknown): void {
    if (!this.close()) return;
    reportFailure(this.name, error);
    this.observer.error(error);
  }

  /** Lets go of the inputs, the timers and the state. False if it had already. */
  close(): boolean {
    if (this.closed) return false;
    this.closed = this.busy = true;
    for (const input of this.inputs) input.unsubscribe();
    for (const stop of this.timers) stop();
    this.logic?.dispose?.();
    this.logic = undefined;
    return true;
  }

  onValue(input: Input<I>, value: I): void {
    const origin = ambient.origin;
    if (origin?.firing && !this.plan.spec.stateless) this.firings.note(value, origin.firing);
    if (this.busy) {
      this.defer(input, value, keptOrigin(origin));
      return;
    }
    const outerWarn = this.enter();
    try {
      this.take(input, value);
    } catch (error) {
      this.fail(error);
    }
    this.leave(origin, outerWarn);
  }

  /** One call serves many values, for as long as nothing else has to be seen to. */
  onValues(input: Input<I>, values: readonly I[], cursor: Cursor): void {
    if (this.busy) return;
    const { origin } = ambient;
    const { backlog } = this;
    const outerWarn = this.enter();
    try {
      while (cursor.index < values.length && backlog.length === 0 && !(this.closed || this.paused || this.frozen)) {
        if (ambient.origin !== origin) ambient.origin = origin;
        cursor.valuesOut++;
        this.take(input, values[cursor.index]!);
        cursor.index++;
      }
    } catch (error) {
      this.fail(error);
    }
    this.leave(origin, outerWarn);
  }

  onInputEnd(input: Input<I>): void {
    this.step(() => {
      if (input.ended) return;
      input.end();
      this.openInputs = this.openInputs.filter((other) => other !== input);
      if (this.flushes) this.perform(this.thenEnd(this.logic!.onInputEnd?.(input.index)));
    });
  }

  onInputError(error: unknown): void {
    reportFailure(`an operator before ${this.name}`, error);
    // The checkpoint under way must not be stored as if nothing had happened.
    if (this.frozen) this.fail(error);
    else this.step(() => this.fail(error));
  }

  step(action: () => void): void {
    if (!this.busy) this.run(action);
    else if (!this.closed) this.backlog.push(action);
  }

  after(ms: number, action: () => MaybeWork): () => void {
    const stop = startTimer(
      ms,
      () => this.step(() => this.timers.delete(stop) && this.perform(action())),
      this.plan.inputs[0]!.watermarks.scheduler,
    );
    this.timers.add(stop);
    return () => this.timers.delete(stop) && stop();
  }

  /** A value has come on an input that had ended when the checkpoint was taken, and so is in the state already. */
  protected ignore?(input: Input<I>): void;

  protected createInput(index: number, settings: InputSettings<I>): Input<I> {
    return new Input(this, index, settings);
  }

  /** What has no watermarks to give, if anything. An input that has them but is silent is another matter. */
  protected clockless(): string | undefined {
    return this.openInputs.some((input) => !input.declaresClock) ? 'its input' : undefined;
  }

  /** Ends each call into the logic, by doing whatever work it has returned. */
  protected perform(work: MaybeWork): void {
    if (work) while (!this.closed && !work.next().done);
  }

  /** Brings the watermark up to that of the inputs. */
  protected advance(): void {
    this.moveTo(this.inputWatermark());
  }

  protected inputWatermark(): number {
    const inputs = this.openInputs;
    if (inputs.length === 1 && !inputs[0]!.idle) return inputs[0]!.watermark;
    return Math.max(combineWatermarks(this.inputs), inputs.length > 0 || this.flushes ? -Infinity : this.latest);
  }

  protected moveTo(watermark: number): void {
    if (watermark <= this.watermark) return;
    if (this.watermark === -Infinity) this.stopWatchingClock?.();
    this.watermark = watermark;
    ambient.origin = undefined;
    this.perform(this.logic?.onWatermark?.(watermark));
  }

  protected run(action: () => void): void {
    const origin = ambient.origin;
    const outerWarn = this.enter();
    this.backlog.unshift(action);
    this.leave(origin, outerWarn);
  }

  /** Begins a call into the logic. Gives where the caller's warnings go. */
  protected enter(): Warn | undefined {
    const outerWarn = warnings.to;
    if (outerWarn !== this.warn) warnings.to = this.warn;
    this.busy = true;
    return outerWarn;
  }

  /** Ends it: works off the backlog, and puts back what the caller had set. */
  protected leave(origin: Origin | undefined, outerWarn: Warn | undefined): void {
    if (this.backlog.length > 0) this.workOff();
    if (ambient.origin !== origin) ambient.origin = origin;
    if (warnings.to !== outerWarn) warnings.to = outerWarn;
    this.busy = this.frozen || this.closed || this.paused;
  }

  private emitMarked(value: O): void {
    const { origin } = ambient;
    ambient.origin = asFiring(origin, this.firings.of(value, origin));
    this.observer.next(value);
    ambient.origin = origin;
  }

  private *thenEnd(work: MaybeWork): Work {
    yield* work ?? [];
    if (this.openInputs.length === 0 && this.flushes) yield* this.logic?.onEnd?.() ?? [];
  }

  private workOff(): void {
    const backlog = this.backlog;
    let done = 0;
    try {
      while (done < backlog.length && !this.closed && !this.paused && !(this.frozen && this.logic)) {
        ambient.origin = undefined;
        backlog[done++]!();
        if (this.paused) break;
        const goesOn = this.openInputs.length > 0 || this.logic?.isPending?.();
        if (goesOn || !this.flushes) this.advance();
        if (!goesOn && !this.paused && this.close()) this.observer.complete();
        // A subscriber that keeps re-entering must not make the list grow.
        if (done > 1024 && done * 2 > backlog.length) done -= backlog.splice(0, done).length;
      }
    } catch (error) {
      this.fail(error);
    }
    backlog.splice(0, done);
  }

  private take(input: Input<I>, value: I): void {
    if (input.ended) {
      this.ignore?.(input);
      return;
    }
    this.valuesIn++;
    if (input.time === undefined) {
      this.give(value, Number.NaN, input.index);
      return;
    }
    let time: unknown;
    try {
      time = input.time(value);
    } catch (error) {
      this.setAside(error, value);
      return;
    }
    const timeMs = eventTimeMs(time);
    const events = input.events;
    if (!Number.isFinite(timeMs)) this.reject('invalid', invalidTimeMessage(time), value);
    else if (events?.isFuture(timeMs)) this.reject('future', events.futureMessage(timeMs), value);
    else {
      this.units.see(timeMs);
      if (timeMs > this.latest) this.latest = timeMs;
      if (timeMs >= this.watermark || this.logic!.isLate?.(timeMs, value, input.index) === false)
        this.give(value, timeMs, input.index);
      else this.rejectLate(value, timeMs);
      if (this.watchesClock) this.watchClock();
      if (events?.observe(timeMs)) {
        input.update();
        this.advance();
      }
    }
  }

  private give(value: I, timeMs: number, index: number): void {
    try {
      this.perform(this.logic!.onValue(value, timeMs, index));
    } catch (error) {
      this.setAside(error, value);
    }
  }

  private setAside(error: unknown, value: I): void {
    if (!(error instanceof RecordError)) throw error;
    this.reject(error.reason, error.message, value);
  }

  private rejectLate(value: I, timeMs: number): void {
    this.reject('late', `its time ${showTime(timeMs)} is behind the watermark ${showTime(this.watermark)}`, value);
  }

  /** Apart from its caller, so that the closures cost nothing where nothing waits. */
  private defer(input: Input<I>, value: I, origin: Origin | undefined): void {
    this.valuesWaiting++;
    this.step(() => {
      this.valuesWaiting--;
      ambient.origin = origin;
      this.take(input, value);
    });
  }

  private watchClock(): void {
    this.watchesClock = false;
    if (this.closed || this.watermark > -Infinity) return;
    const check = (): void => {
      const cause = this.logic?.size() && this.clockless();
      if (!cause) return;
      warn(
        'no-watermarks',
        `${this.name} has held its results for 10 s, until its input completes, because ${cause} has no watermarks. ` +
          'For results as time passes, give maxDelay to the operator or, in a pipeline(), to the source.',
      );
    };
    this.stopWatchingClock = startBackgroundTimer(10_000, check);
    this.timers.add(this.stopWatchingClock);
  }
}
