import { RecordError } from '../../engine/reject.js';
import type { NexmarkBid, NexmarkEvent } from '../../models/nexmark/events.js';
import type { OperatorOptions, WatermarkOptions } from '../../runtime/contracts/options.js';

/** What every query takes. */
export interface QueryOptions extends OperatorOptions, WatermarkOptions {}

/** A value that is no event has no time, and so is rejected. */
export function eventTime(event: NexmarkEvent): number {
  const time = event?.dateTime;
  // The queries reckon with the field itself.
  if (typeof time === 'string')
    throw new RecordError('invalid', 'its dateTime is text; read it with parseNexmarkEvent');
  return time;
}

export function isBid(event: NexmarkEvent): event is NexmarkBid {
  return event.type === 'bid';
}
