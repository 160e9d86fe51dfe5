import type { OperatorFunction } from 'rxjs';
import type { NexmarkEvent } from '../../models/nexmark/events.js';
import { defineOperator } from '../../runtime/define-operator.js';
import { checkOptions, type OperatorOptions, WATERMARK_OPTIONS, type WatermarkOptions } from '../../runtime/options.js';
import { firstPartOf } from '../../runtime/part.js';

/** What every query takes. */
export interface QueryOptions extends OperatorOptions, WatermarkOptions {}

export function checkQueryOptions(name: string, options: QueryOptions, accepts: readonly string[]): void {
  checkOptions(name, options, [...accepts, ...WATERMARK_OPTIONS]);
}

/** A value that is no event has no time, and so is rejected. */
export function eventTime(event: NexmarkEvent): number {
  return event?.dateTime;
}

/**
 * The first step of a query: every event moves the clock, and only those that the query reads go on.
 * Lateness is left to the next step, so that an event which is not read is never late.
 */
export function selectEvents<E extends NexmarkEvent>(
  name: string,
  options: QueryOptions,
  reads: (event: NexmarkEvent) => event is E,
): OperatorFunction<NexmarkEvent, E> {
  return defineOperator<NexmarkEvent, E, undefined>({
    name,
    options: firstPartOf(options, name, 'events'),
    accepts: [],
    inputs: [{ time: eventTime }],
    create: (host) => ({
      onValue: (event) => {
        if (reads(event)) host.emit(event);
      },
      isLate: () => false,
      size: () => 0,
      snapshot: () => undefined,
    }),
  });
}
