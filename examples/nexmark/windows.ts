// The queries that count each bidder's bids in windows.
import { map, pipe } from 'rxjs';
import { agg, type NexmarkBid, sessionWindow, tumblingWindow, windowRows } from 'rxjs-event-time';
import { bids } from './bids.js';

/** Q11, user sessions: a session ends after ten seconds without a bid. */
export const q11 = (gap = '10s') =>
  pipe(
    bids,
    sessionWindow({ time: (bid) => bid.dateTime, gap, key: (bid) => bid.bidder, aggregate: agg.count() }),
    windowRows(),
    map(({ key, value, start, end }) => ({ bidder: key, bidCount: value, start, end })),
  );

/** Q12, processing time: with the wall clock as each bid's time, which moves on while no bids come. */
export const q12 = (time: (bid: NexmarkBid) => number = () => Date.now()) =>
  pipe(
    bids,
    tumblingWindow({
      time,
      size: '10s',
      key: (bid) => bid.bidder,
      aggregate: agg.count(),
      maxDelay: 0,
      idleAfter: '1s',
      advanceWhenIdle: true,
    }),
    windowRows(),
    map(({ key, value, start, end }) => ({ bidder: key, bidCount: value, start, end })),
  );
