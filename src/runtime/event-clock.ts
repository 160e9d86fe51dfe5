import { asyncScheduler, type SchedulerLike } from 'rxjs';
import { show } from '../engine/options.js';
import { showTime } from '../engine/time.js';
import type { WatermarkSettings } from './options.js';
import { startTimer } from './timers.js';

/** The longest step by which `advanceWhenIdle` moves the watermark. */
const TICK_MS = 100;

export interface EventClockOwner {
  /** Whether the silence is the pipeline's doing, because it has paused a source. */
  isWaitingItsTurn?(): boolean;
  /** The clock has gone idle, or moved on with the wall clock. */
  onClockTick(): void;
}

export function invalidTimeMessage(time: unknown): string {
  return `its time must be finite epoch ms, a Date or a DateTime, but is ${show(time)}`;
}

/** Watches the events of one input: the highest time, times too far ahead, and silence. */
export class EventClock {
  highest = -Infinity;
  idle = false;
  /** The wall time by which an idle watermark has moved on. An event takes it back to zero. */
  driftMs = 0;
  /** Any time up to this is known not to be too far ahead, which spares most events a look at the wall clock. */
  private futureLimit: number;
  private lastHeardAt = 0;
  private cancelTimer: (() => void) | undefined = undefined;
  private readonly scheduler: SchedulerLike;

  constructor(
    readonly settings: WatermarkSettings,
    private readonly owner: EventClockOwner,
  ) {
    this.futureLimit = settings.maxFutureMs === Infinity ? Infinity : -Infinity;
    this.scheduler = settings.scheduler ?? asyncScheduler;
  }

  /** -Infinity without `maxDelay`. */
  get watermark(): number {
    return this.highest - (this.settings.maxDelayMs ?? Infinity) + this.driftMs;
  }

  /** Begins to count the silence. */
  start(): void {
    if (this.settings.idleAfterMs === undefined) return;
    this.lastHeardAt = this.scheduler.now();
    this.wait(this.settings.idleAfterMs);
  }

  stop(): void {
    this.cancelTimer?.();
    this.cancelTimer = undefined;
  }

  isFuture(timeMs: number): boolean {
    if (timeMs <= this.futureLimit) return false;
    this.futureLimit = Date.now() + this.settings.maxFutureMs;
    return timeMs > this.futureLimit;
  }

  futureMessage(timeMs: number): string {
    return `its time ${showTime(timeMs)} is more than maxFuture (${this.settings.maxFutureMs} ms) ahead of the wall clock`;
  }

  /** Notes an event. True if the watermark or the idleness has changed. */
  observe(timeMs: number): boolean {
    const woke = this.cancelTimer !== undefined && this.hear();
    if (timeMs <= this.highest || this.settings.maxDelayMs === undefined) return woke;
    this.highest = timeMs;
    return true;
  }

  /** Leaves out of the silence a stretch for which the source was paused. */
  excuse(ms: number): void {
    if (!this.idle) this.lastHeardAt += ms;
  }

  private hear(): boolean {
    this.lastHeardAt = this.scheduler.now();
    if (!this.idle) return false;
    this.idle = false;
    this.driftMs = 0;
    this.wait(this.settings.idleAfterMs!);
    return true;
  }

  private wait(ms: number): void {
    this.cancelTimer?.();
    this.cancelTimer = startTimer(ms, () => this.check(), this.scheduler);
  }

  private check(): void {
    const idleAfterMs = this.settings.idleAfterMs!;
    const silentMs = Math.max(0, this.scheduler.now() - this.lastHeardAt);
    if (this.owner.isWaitingItsTurn?.()) this.wait(idleAfterMs);
    else if (silentMs < idleAfterMs) this.wait(idleAfterMs - silentMs);
    else {
      this.idle = true;
      if (this.settings.advanceWhenIdle) {
        this.driftMs = silentMs;
        this.wait(Math.min(idleAfterMs, TICK_MS));
      }
      this.owner.onClockTick();
    }
  }
}
