import type { NexmarkBid, NexmarkEvent } from '../../models/nexmark/events.js';
import { checkOptions, type OperatorOptions, WATERMARK_OPTIONS, type WatermarkOptions } from '../../runtime/options.js';

/** What every query takes. */
export interface QueryOptions extends OperatorOptions, WatermarkOptions {}

export function checkQueryOptions(name: string, options: QueryOptions, accepts: readonly string[]): void {
  checkOptions(name, options, [...accepts, ...WATERMARK_OPTIONS]);
}

/** A value that is no event has no time, and so is rejected. */
export function eventTime(event: NexmarkEvent): number {
  return event?.dateTime;
}

export function isBid(event: NexmarkEvent): event is NexmarkBid {
  return event.type === 'bid';
}
