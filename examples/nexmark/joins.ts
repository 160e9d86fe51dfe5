import { filter, map, type Observable, pipe, range } from 'rxjs';
import { intervalJoin, lookupJoin, type NexmarkEvent } from 'rxjs-event-time';
import { bids } from './bids.js';

const suiteTable$ = range(0, 10_000).pipe(map((key) => ({ key, value: String(key) })));

/** Q13, bounded side input: each bid with a value from a table that does not change. */
export const q13 = (table$: Observable<{ key: number; value: string }> = suiteTable$) =>
  pipe(
    bids,
    lookupJoin(table$, { left: { key: (bid) => bid.auction % 10_000 }, right: { key: (row) => row.key } }),
    map(({ left: { auction, bidder, price, dateTime }, right }) => {
      return { auction, bidder, price, dateTime, value: right.value };
    }),
  );

/**
 * Q20, each bid with its auction, for category 10. The suite's join keeps every event for good, and this one for an hour.
 * It reads its input twice, so outside a pipeline give it one that can be: a file, or a live stream that is shared.
 */
export const q20 = () => (events$: Observable<NexmarkEvent>) => {
  const auctions$ = events$.pipe(
    filter((event) => event.type === 'auction'),
    filter((auction) => auction.category === 10),
  );
  return events$.pipe(
    bids,
    intervalJoin(auctions$, {
      left: { key: (bid) => bid.auction, time: (bid) => bid.dateTime },
      right: { key: (auction) => auction.id, time: (auction) => auction.dateTime },
      between: ['-1h', '1h'],
    }),
    map(({ left, right }) => ({ bid: left, auction: right })),
  );
};
