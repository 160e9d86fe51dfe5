import type { Origin } from '../../engine/logic/logic.js';
import { checkFunction, optionError } from '../../engine/options.js';
import type { RecordLocation, RejectReason } from '../../engine/reject.js';
import { eventTimeMs } from '../../engine/time.js';
import { currentWarn, warn, withWarn } from '../../engine/warning.js';
import type { Cursor, Input } from '../adapter/input.js';
import { reportFailure, sendReject } from '../adapter/rejects.js';
import { EventClock, type EventClockOwner, invalidTimeMessage } from '../clock/event-clock.js';
import { TimeUnitWatch } from '../clock/time-unit.js';
import { nextTurn } from '../clock/timers.js';
import { ambient } from '../contracts/ambient.js';
import type { Frame, SourceFlow } from '../contracts/graph.js';
import type { WatermarkSettings } from '../contracts/options.js';
import type { ClockedBatch, RuntimeReader, SourceSpec } from '../contracts/source-spec.js';
import { fullPort } from '../graph/backpressure.js';
import { NodeRun } from '../graph/node.js';

/** How long a source that has caught up rests before it is asked again. */
const POLL_MS = 5;
/** How long a source that is ahead waits for the pull of one that is behind, which may be live and quiet. */
const PATIENCE_MS = 250;

/** A source in a checkpoint. A stored format. */
interface SavedSource<P> {
  readonly position: P | undefined;
  readonly highest: number;
}

const isEmpty = (batch: ClockedBatch<unknown>): boolean => batch.values.length === 0 && !batch.rejects?.length;

/**
 * Reads one source for one subscription: pull a batch, deliver it when allowed, give the event loop a turn, and again.
 * `position` is always that of the last batch delivered, so a checkpoint can be taken while a pull is under way.
 */
export class SourceRun<T, P> extends NodeRun<T> implements SourceFlow, EventClockOwner, Origin, Cursor {
  readonly flow: SourceFlow = this;
  readonly declaresClock: boolean;
  position: P | undefined = undefined;
  private reader: RuntimeReader<T, P> | undefined = undefined;
  private readonly events: EventClock | undefined;
  private readonly units: TimeUnitWatch = new TimeUnitWatch(this);
  private readonly abort = new AbortController();
  private started = false;
  private connected = false;
  private opened = false;
  private pulled: { readonly batch: ClockedBatch<T>; readonly position: P | undefined } | undefined = undefined;
  /** When the call to the reader that is under way began. */
  private callingSince: number | undefined = undefined;
  private waiting = false;
  private caughtUp = false;
  private turnIsComing = false;
  private timer: ReturnType<typeof setTimeout> | undefined = undefined;
  private batch: ClockedBatch<T> | undefined = undefined;
  index = 0;

  constructor(
    override readonly spec: SourceSpec<T, P>,
    private readonly watermarks: WatermarkSettings,
    frame: Frame | undefined,
  ) {
    super(spec, frame);
    const { context } = this;
    this.declaresClock = watermarks.maxDelayMs !== undefined;
    this.events = context && this.declaresClock && !spec.ownClock ? new EventClock(watermarks, this) : undefined;
    if (!context && this.declaresClock && !spec.ownClock) {
      warn(
        'outside-pipeline',
        `the maxDelay of ${spec.name} has no effect outside pipeline(). Use one, or give maxDelay to each operator.`,
      );
    }
  }

  get parked(): boolean {
    return this.waiting && !this.caughtUp;
  }

  get worthWaitingFor(): boolean {
    if (this.caughtUp || this.output.idle || this.closed) return false;
    return this.callingSince === undefined || performance.now() - this.callingSince < PATIENCE_MS;
  }

  get lag(): number | undefined {
    return this.closed ? undefined : this.reader?.lag?.();
  }

  start(saved?: SavedSource<P>): void {
    this.position = saved?.position;
    if (saved && this.events) {
      this.events.highest = saved.highest;
      this.onClockTick();
    }
    this.started = true;
    this.open();
  }

  connect(): void {
    this.connected = true;
    this.open();
  }

  save(): SavedSource<P> {
    return { position: this.position, highest: this.events?.highest ?? -Infinity };
  }

  wake(): void {
    if (this.waiting) this.takeTurnLater();
  }

  locate(): RecordLocation | undefined {
    return this.batch?.locate?.(this.index);
  }

  isHeldUp(): boolean {
    return this.context!.holdsSources || (!this.caughtUp && this.callingSince === undefined);
  }

  onClockTick(): void {
    this.publish(this.events!.watermark, this.events!.idle, Infinity);
  }

  override isSettled(): boolean {
    return this.opened || !this.context?.checkpoints;
  }

  commit(checkpointId: number): Promise<void> | undefined {
    return this.reader?.commit?.(this.position as P, checkpointId);
  }

  follow(watermark: number): void {
    this.reader?.catchUpTo?.(watermark);
  }

  protected release(): void {
    clearTimeout(this.timer);
    this.events?.stop();
    this.abort.abort();
    this.pulled = undefined;
    this.closeReader();
  }

  private reject(reason: RejectReason, message: string, value: unknown, location?: RecordLocation): void {
    if (this.closed) return;
    sendReject((reject) => this.report(reject), { reason, message, value, operator: this.name }, location);
  }

  private closeReader(): void {
    const reader = this.reader;
    if (!reader?.close) return;
    const tell = currentWarn();
    const closing = (async () => reader.close!())().catch((error) =>
      tell('clean-up-failed', `${this.name} did not close: ${error}`),
    );
    this.context?.cleanUps.add(closing);
  }

  private open(): void {
    if (!this.started || !this.connected || this.closed) return;
    const { context, watermarks, position } = this;
    this.events?.start();
    this.call(
      () => this.spec.open({ signal: this.abort.signal, context, watermarks, position }),
      (reader) => {
        this.reader = reader;
        if (this.closed) this.closeReader();
        else if (typeof reader?.pull !== 'function') throw optionError(this.name, 'open()', '{ pull }', reader);
        else if (position === undefined) this.onOpened();
        else this.call(() => checkFunction(this.name, 'seek', reader.seek).call(reader, position), this.onOpened);
      },
    );
  }

  private readonly onOpened = (): void => {
    if (this.closed) return;
    this.position = this.reader!.position?.();
    if (this.context?.checkpoints && !this.reader!.position) {
      const message = `${this.label} has no position(), so a restart may repeat or lose its values.`;
      this.context.warnOnce(
        'no-position',
        this.label,
        `${message} To resume, use createSource with position() and seek().`,
      );
    }
    this.opened = true;
    this.context?.onProgress();
    this.takeTurn();
  };

  /** Calls the reader, and goes on in the same turn if it answers at once. */
  private call<R>(request: () => R | PromiseLike<R>, then: (answer: R) => void): void {
    const proceed = (answer: R): void => {
      this.callingSince = undefined;
      try {
        withWarn(this.context?.warn, () => then(answer));
      } catch (error) {
        this.error(error);
      }
    };
    this.callingSince = performance.now();
    try {
      const answer = withWarn(this.context?.warn, request);
      if (typeof (answer as PromiseLike<R> | undefined)?.then !== 'function') proceed(answer as R);
      else (answer as PromiseLike<R>).then(proceed, (error) => this.error(error));
    } catch (error) {
      this.error(error);
    }
  }

  private takeTurnLater(): void {
    if (this.turnIsComing) return;
    this.turnIsComing = true;
    nextTurn(() => {
      this.turnIsComing = false;
      this.takeTurn();
    });
  }

  private takeTurn(): void {
    if (this.closed || this.callingSince !== undefined) return;
    clearTimeout(this.timer);
    // One that has caught up goes on looking even while it may not deliver: only so can it be known to be idle.
    if (this.mustWait() && (this.pulled || !this.caughtUp)) {
      this.waiting = true;
      this.timer = setTimeout(() => this.takeTurn(), PATIENCE_MS);
      return;
    }
    this.waiting = false;
    if (this.pulled) this.call(() => this.pulled!, this.deliver);
    else this.call(() => this.reader!.pull(), this.onPulled);
  }

  private mustWait(): boolean {
    if (this.context?.holdsSources) return true;
    if (this.pulled && isEmpty(this.pulled.batch)) return false;
    return fullPort(this) !== undefined || this.context?.isAhead(this) === true;
  }

  private readonly onPulled = (batch: ClockedBatch<T>): void => {
    if (this.closed) return;
    if (!Array.isArray(batch?.values)) throw optionError(this.name, 'pull()', '{ values, done? }', batch);
    this.pulled = { batch, position: this.reader!.position?.() };
    this.caughtUp = isEmpty(batch);
    this.takeTurn();
  };

  private readonly deliver = ({ batch, position }: NonNullable<typeof this.pulled>): void => {
    const origin = ambient.origin;
    this.pulled = undefined;
    this.position = position;
    this.batch = batch;
    try {
      for (const { reason, message, value, ...at } of batch.rejects ?? []) this.reject(reason, message, value, at);
      ambient.origin = batch.locate && this;
      this.emitAll(batch);
    } catch (error) {
      reportFailure(this.name, error);
      throw error;
    } finally {
      ambient.origin = origin;
      this.batch = undefined;
    }
    if (batch.clock && !this.closed) this.publish(batch.clock.watermark, batch.clock.idle, batch.clock.held);
    if (!this.closed) this.reader!.delivered?.(position as P);
    if (batch.done) this.complete();
    else if (this.closed) return;
    else if (this.caughtUp) this.timer = setTimeout(() => this.takeTurn(), POLL_MS);
    else this.takeTurnLater();
    this.context?.onProgress();
  };

  private emitAll({ values, watermarks }: ClockedBatch<T>): void {
    const events = this.events;
    this.index = 0;
    if (events === undefined && watermarks === undefined) this.emitTogether(values);
    for (let { index } = this; index < values.length && !this.closed; index++) {
      this.index = index;
      if (events !== undefined) this.emitTimed(values[index]!, events);
      else {
        this.next(values[index]!);
        if (watermarks !== undefined) this.publish(watermarks[index]!, false, Infinity);
      }
    }
  }

  /** Where no clock moves between them, a step that is piped straight on takes them in one call. */
  private emitTogether(values: readonly T[]): void {
    // Until there has been a value, a new subscriber may still share this run.
    if (this.links.length !== 1 || this.valuesOut === 0) return;
    (this.links[0]!.route[0] as Partial<Input<T>>).nextMany?.(values, this);
  }

  private emitTimed(value: T, events: EventClock): void {
    const time = this.spec.options.time!(value);
    const timeMs = eventTimeMs(time);
    if (!Number.isFinite(timeMs)) this.reject('invalid', invalidTimeMessage(time), value);
    else if (events.isFuture(timeMs)) this.reject('future', events.futureMessage(timeMs), value);
    else {
      this.units.see(timeMs);
      this.next(value);
      if (events.observe(timeMs)) this.onClockTick();
    }
  }
}
