import type { MonoTypeOperatorFunction } from 'rxjs';
import type { Host, Logic } from '../../engine/logic.js';
import { checkObject } from '../../engine/options.js';
import type { Time } from '../../engine/time.js';
import { TimeQueue } from '../../engine/time-queue.js';
import { defineOperator } from '../../runtime/define-operator.js';
import type { OperatorOptions, WatermarkOptions } from '../../runtime/options.js';

export interface OrderByTimeOptions<T> extends OperatorOptions, WatermarkOptions {
  /** When an event happened. */
  readonly time: (value: T) => Time;
}

interface OrderSnapshot<T> {
  readonly waiting: { time: number; value: T }[];
}

class OrderLogic<T> implements Logic<T, OrderSnapshot<T>> {
  private readonly waiting = new TimeQueue<T>();

  constructor(
    private readonly host: Host<T>,
    snapshot?: OrderSnapshot<T>,
  ) {
    for (const { time, value } of snapshot?.waiting ?? []) this.waiting.push(time, value);
  }

  onValue(value: T, timeMs: number): void {
    if (timeMs <= this.host.watermark) this.host.emit(value);
    else this.waiting.push(timeMs, value);
  }

  onWatermark(watermark: number): void {
    const { waiting, host } = this;
    while (waiting.firstTime <= watermark && !host.closed) host.emit(waiting.shift());
  }

  onEnd(): void {
    this.onWatermark(Number.MAX_VALUE);
  }

  size(): number {
    return this.waiting.size;
  }

  snapshot(): OrderSnapshot<T> {
    return { waiting: this.waiting.snapshot().map(([time, value]) => ({ time, value })) };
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
export function orderByTime<T>(options: OrderByTimeOptions<T>): MonoTypeOperatorFunction<T> {
  return defineOperator<T, T, OrderSnapshot<T>>({
    name: 'orderByTime',
    options,
    accepts: ['time'],
    inputs: [{ time: checkObject('orderByTime', 'options', options).time }],
    create: (host, snapshot) => new OrderLogic(host, snapshot),
  });
}
