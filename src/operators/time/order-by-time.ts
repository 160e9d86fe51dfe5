import type { MonoTypeOperatorFunction } from 'rxjs';
import type { Host, Logic } from '../../engine/logic/logic.js';
import type { Queue } from '../../engine/state/state.js';
import type { AnyTimeOf, AtLeast, TimeOf } from '../../engine/time.js';
import type { Work } from '../../engine/work.js';
import { checkTimedOptions, type OperatorOptions, type WatermarkOptions } from '../../runtime/contracts/options.js';
import { defineOperator } from '../../runtime/define/define-operator.js';
import { readOrder } from './format-1.js';

export interface OrderByTimeOptions<T, F = TimeOf<T>> extends OperatorOptions, WatermarkOptions {
  /** When an event happened. */
  readonly time: F;
}

class OrderLogic<T> implements Logic<T> {
  private readonly waiting: Queue<T>;

  constructor(private readonly host: Host<T>) {
    this.waiting = host.state.queue('waiting');
  }

  onValue(value: T, timeMs: number): void {
    if (timeMs <= this.host.watermark) this.host.emit(value);
    else this.waiting.push(timeMs, value);
  }

  *onWatermark(watermark: number): Work {
    while (this.waiting.firstTime <= watermark) yield this.host.emit(this.waiting.shift());
  }

  onEnd(): Work {
    return this.onWatermark(Number.MAX_VALUE);
  }

  size(): number {
    return this.waiting.size;
  }
}

/**
 * Emits its input in time order, and events of equal time in the order of arrival.
 *
 * ```
 * time     3  1  9    6  2          maxDelay 5
 * input   -a--b--c----d--e--|
 * output  -------(ba)-------(dc|)   e is late
 * ```
 *
 * It keeps each event until the watermark reaches its time, or the input completes. An event before the watermark is
 * rejected as `late`.
 *
 * @example
 * ```ts
 * import { of } from 'rxjs';
 * import { orderByTime } from 'rxjs-event-time';
 *
 * of(3, 1, 9, 6)
 *   .pipe(orderByTime({ time: (at) => at, maxDelay: 5 }))
 *   .subscribe(console.log); // 1, 3, 6, 9
 * ```
 *
 * @see {@link dedupWithin} and {@link processByKey}, which put their input in order themselves.
 */
export function orderByTime<T extends AtLeast<U>, U = T>(
  options: OrderByTimeOptions<T, AnyTimeOf<U>>,
): MonoTypeOperatorFunction<T> {
  checkTimedOptions('orderByTime', options, ['time']);
  return defineOperator<T, T>({
    name: 'orderByTime',
    options,
    inputs: [{ time: options.time }],
    create: (host) => new OrderLogic(host),
    fromFormat1: readOrder,
  });
}
