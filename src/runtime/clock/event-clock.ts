import { asyncScheduler, type SchedulerLike } from 'rxjs';
import { show } from '../../engine/options.js';
import { showTime, TIME_FORMS } from '../../engine/time.js';
import { usualTime } from '../../engine/time-text.js';
import type { WatermarkSettings } from '../contracts/options.js';
import { startTimer } from './timers.js';

/** The longest step by which `advanceWhenIdle` moves the watermark. */
const TICK_MS = 100;
/** The silence is counted in this many ticks, so a blocked event loop adds no more than one of them to it. */
const TICKS = 8;
/** How late a timer may be for that time still to count. */
const SLACK_MS = 5;

export interface EventClockOwner {
  /** Whether the silence is the pipeline's own doing just now. */
  isHeldUp?(): boolean;
  /** The clock has gone idle, or moved on with the wall clock. */
  onClockTick(): void;
}

export function invalidTimeMessage(time: unknown): string {
  return typeof time === 'string' && usualTime(time, () => 0) === 0
    ? `its time ${show(time)} has no offset, so its zone is unknown; add Z for UTC, or convert it in your zone`
    : `its time must be finite ${TIME_FORMS}, but is ${show(time)}`;
}

/**
 * Watches the events of one input: the highest time, times too far ahead, and silence.
 *
 * Silence is counted by timers, which are monotonic, and virtual in marbles. The scheduler's `now` may be set forward
 * or back, so it only says where within one tick an event came.
 */
export class EventClock {
  highest = -Infinity;
  idle = false;
  /** The wall time by which an idle watermark has moved on. An event takes it back to zero. */
  driftMs = 0;
  /** Any time up to this is known not to be too far ahead, which spares most events a look at the wall clock. */
  private futureLimit: number;
  private silentMs = 0;
  private silentSince = 0;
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
    if (this.settings.idleAfterMs !== undefined) this.wait();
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

  private hear(): boolean {
    this.silentMs = 0;
    this.silentSince = this.scheduler.now();
    if (!this.idle) return false;
    this.idle = false;
    this.driftMs = 0;
    this.wait();
    return true;
  }

  private wait(): void {
    const idleAfterMs = this.settings.idleAfterMs!;
    const ms = this.idle
      ? Math.min(idleAfterMs, TICK_MS)
      : Math.ceil(Math.min(idleAfterMs / TICKS, idleAfterMs - this.silentMs));
    const dueAt = this.scheduler.now() + ms;
    this.silentSince = dueAt - ms;
    this.cancelTimer?.();
    this.cancelTimer = startTimer(ms, () => this.tick(ms, dueAt), this.scheduler);
  }

  private tick(ms: number, dueAt: number): void {
    const lateMs = clamp(this.scheduler.now() - dueAt, SLACK_MS);
    if (!this.owner.isHeldUp?.()) this.silentMs += clamp(dueAt - this.silentSince, ms) + lateMs;
    this.idle = this.silentMs >= this.settings.idleAfterMs!;
    if (!this.idle || this.settings.advanceWhenIdle) this.wait();
    if (!this.idle) return;
    if (this.settings.advanceWhenIdle) this.driftMs = this.silentMs;
    this.owner.onClockTick();
  }
}

const clamp = (ms: number, most: number): number => Math.max(0, Math.min(ms, most));
