// The daily reports. Each emits its rows when the input ends, or with 'updates' a new row after each bid.
import { map, pipe } from 'rxjs';
import { type Aggregator, agg, aggregateByKey, type NexmarkBid } from 'rxjs-event-time';
import { bids, dayOf, minuteOf } from './bids.js';

const price = (bid: NexmarkBid) => bid.price;

/** One figure for all bids, and for those of each of three ranks of price. */
const byRank = (figure: Aggregator<NexmarkBid, number>) => ({
  total: figure,
  rank1: agg.where((bid: NexmarkBid) => bid.price < 10_000, figure),
  rank2: agg.where((bid: NexmarkBid) => bid.price >= 10_000 && bid.price < 1_000_000, figure),
  rank3: agg.where((bid: NexmarkBid) => bid.price >= 1_000_000, figure),
});

const activity = {
  bids: byRank(agg.count()),
  bidders: byRank(agg.countDistinct((bid) => bid.bidder)),
  auctions: byRank(agg.countDistinct((bid) => bid.auction)),
};

/** Q15, bidding statistics for each day. */
export const q15 = (emit?: 'updates') =>
  pipe(
    bids,
    aggregateByKey({ key: (bid) => dayOf(bid.dateTime), aggregate: activity, emit }),
    map(({ key, value }) => ({ day: key, ...value })),
  );

/** Q16, the same for each channel and day, with the minute of the latest bid. */
export const q16 = (emit?: 'updates') =>
  pipe(
    bids,
    aggregateByKey({
      key: (bid) => [bid.channel, dayOf(bid.dateTime)],
      aggregate: { minute: agg.max((bid: NexmarkBid) => minuteOf(bid.dateTime)), ...activity },
      emit,
    }),
    map(({ key: [channel, day], value }) => ({ channel, day, ...value })),
  );

/** Q17, bids and prices for each auction and day. */
export const q17 = (emit?: 'updates') =>
  pipe(
    bids,
    aggregateByKey({
      key: (bid) => [bid.auction, dayOf(bid.dateTime)],
      aggregate: {
        bids: activity.bids,
        price: { min: agg.min(price), max: agg.max(price), avg: agg.avg(price), sum: agg.sum(price) },
      },
      emit,
    }),
    map(({ key: [auction, day], value }) => ({ auction, day, ...value })),
  );
