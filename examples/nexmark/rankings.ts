// Each emits its rows when the input ends, or with 'updates' as they change.
import { map, mergeMap, pipe } from 'rxjs';
import { topNByKey } from 'rxjs-event-time';
import { bids } from './bids.js';

/** Q18, each bidder's last bid on each auction. */
export const q18 = (emit?: 'updates') =>
  pipe(
    bids,
    topNByKey({ n: 1, key: (bid) => [bid.bidder, bid.auction], by: (bid) => bid.dateTime, emit }),
    map(({ value: [last] }) => last!),
  );

/** Q19, the ten highest bids on each auction. */
export const q19 = (emit?: 'updates') =>
  pipe(
    bids,
    topNByKey({ n: 10, key: (bid) => bid.auction, by: (bid) => bid.price, emit }),
    mergeMap(({ value }) => value.map((bid, index) => ({ ...bid, rank: index + 1 }))),
  );
