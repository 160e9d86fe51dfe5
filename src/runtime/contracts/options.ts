import type { SchedulerLike } from 'rxjs';
import { type Duration, durationMs } from '../../engine/duration.js';
import { checkBoolean, checkKnown, optionError } from '../../engine/options.js';
import type { Reject } from '../../engine/reject.js';

/** Takes the records that could not be used: a function, or an Observer such as a `Subject`. */
export type RejectHandler = ((reject: Reject) => void) | { next(reject: Reject): void };

/** What every operator, source and sink takes. */
export interface OperatorOptions {
  /** Gets this operator's rejects. Without it they go to the pipeline's handler, or else to `console.warn`. */
  readonly onReject?: RejectHandler;
  /** Names the operator in statistics, and lets its checkpointed state survive a rearrangement of the pipeline. */
  readonly id?: string;
}

/** How a watermark is drawn from the times of events. */
export interface WatermarkOptions {
  /** How far out of order events may be: the watermark is the highest time seen, less this. */
  readonly maxDelay?: Duration;
  /** An input that is silent for this much wall time stops holding back the others. */
  readonly idleAfter?: Duration;
  /** While every input is idle, move the watermark on with the wall clock. Needs `idleAfter`. Off by default. */
  readonly advanceWhenIdle?: boolean;
  /** An event further than this ahead of `Date.now()` is rejected as `future`. `'1d'` wherever `maxDelay` is given. */
  readonly maxFuture?: Duration;
  /** Runs the wall-clock timers. By default RxJS's `asyncScheduler`. */
  readonly scheduler?: SchedulerLike;
}

/** What the end of input means to an operator whose results wait for time to pass. */
export interface EndOptions {
  /**
   * By default completion emits all that is still open, as if no event could ever follow. With `false` it emits only what a
   * watermark at the latest event time would, and drops the rest.
   */
  readonly flushAtEnd?: boolean;
}

/** `WatermarkOptions`, checked and in ms. */
export interface WatermarkSettings {
  readonly maxDelayMs: number | undefined;
  readonly idleAfterMs: number | undefined;
  readonly advanceWhenIdle: boolean;
  readonly maxFutureMs: number;
  readonly scheduler: SchedulerLike | undefined;
}

export const WATERMARK_OPTIONS = ['maxDelay', 'idleAfter', 'advanceWhenIdle', 'maxFuture', 'scheduler'] as const;

/** A step as messages name it. */
export const withId = (name: string, id: string | undefined): string => (id ? `${name} (id "${id}")` : name);

export function checkRejectHandler(name: string, handler: RejectHandler | undefined): void {
  if (handler !== undefined && typeof handler !== 'function' && typeof handler?.next !== 'function') {
    throw optionError(name, 'onReject', 'a function or an Observer', handler);
  }
}

/**
 * Checks `onReject` and `id`, and that there is no other option than those in `accepts`. Each step begins with this, so
 * that a misspelt option is reported as such, and not as the one that is missing.
 */
export function checkOptions(name: string, options: OperatorOptions, accepts: readonly string[]): void {
  checkKnown(name, options, [...accepts, 'onReject', 'id']);
  checkRejectHandler(name, options.onReject);
  if (options.id !== undefined && (typeof options.id !== 'string' || options.id === '')) {
    throw optionError(name, 'id', 'text that is not empty', options.id);
  }
}

/** As `checkOptions`, for a step that also takes `WatermarkOptions`. */
export function checkTimedOptions(name: string, options: OperatorOptions, accepts: readonly string[]): void {
  checkOptions(name, options, [...accepts, ...WATERMARK_OPTIONS]);
}

/** Checks the watermark options. Those of `side`, a join's `left` or `right`, come before the operator's. */
export function watermarkSettings(
  name: string,
  options: WatermarkOptions,
  side?: { readonly name: string; readonly options: WatermarkOptions | undefined },
): WatermarkSettings {
  const read = <T>(option: keyof WatermarkOptions, check: (label: string, value: unknown) => T): T | undefined => {
    const own = side?.options?.[option];
    if (own !== undefined) return check(`${side!.name}.${option}`, own);
    return options[option] === undefined ? undefined : check(option, options[option]);
  };
  const maxDelayMs = read('maxDelay', (label, value) => durationMs(name, label, value, 'nonNegative'));
  const idleAfterMs = read('idleAfter', (label, value) => durationMs(name, label, value, 'positive'));
  const maxFutureMs = read('maxFuture', (label, value) => durationMs(name, label, value, 'limit'));
  const advanceWhenIdle = read('advanceWhenIdle', (label, value) => checkBoolean(name, label, value)) ?? false;
  if (advanceWhenIdle && idleAfterMs === undefined) {
    throw optionError(name, 'idleAfter', 'given with advanceWhenIdle, to say when an input is idle', undefined);
  }
  const scheduler = read('scheduler', (label, value) => {
    const given = value as SchedulerLike | null;
    if (typeof given?.schedule !== 'function') throw optionError(name, label, 'an RxJS scheduler', value);
    return given;
  });
  return {
    maxDelayMs,
    idleAfterMs,
    advanceWhenIdle,
    // A clock from upstream has had its own check, and a time read here (an expiry, say) does not move it.
    maxFutureMs: maxFutureMs ?? (maxDelayMs === undefined ? Infinity : 864e5),
    scheduler,
  };
}
