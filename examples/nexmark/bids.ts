import { filter, type OperatorFunction } from 'rxjs';
import type { NexmarkBid, NexmarkEvent } from 'rxjs-event-time';

export const bids: OperatorFunction<NexmarkEvent, NexmarkBid> = filter((event) => event.type === 'bid');

/** The UTC date, such as 2015-07-15. */
export const dayOf = (ms: number): string => new Date(ms).toISOString().slice(0, 10);

/** The UTC hour and minute, such as 09:30. */
export const minuteOf = (ms: number): string => new Date(ms).toISOString().slice(11, 16);
