// The queries that look at one bid at a time. They need nothing but RxJS.
import { filter, map, pipe } from 'rxjs';
import type { NexmarkBid } from 'rxjs-event-time';
import { bids } from './bids.js';

/** At the suite's rate of 0.908. Dividing last keeps the result as near to the exact one as a number can be. */
const inEuros = (bid: NexmarkBid) => ({ ...bid, price: (bid.price * 908) / 1000 });

/** Q0, pass through. */
export const q0 = () =>
  pipe(
    bids,
    map(({ auction, bidder, price, dateTime, extra }) => ({ auction, bidder, price, dateTime, extra })),
  );

/** Q1, currency conversion. */
export const q1 = () =>
  pipe(
    bids,
    map(inEuros),
    map(({ auction, bidder, price, dateTime, extra }) => ({ auction, bidder, price, dateTime, extra })),
  );

/** Q2, selection: the bids on some auctions. */
export const q2 = (chosen = (auction: number) => auction % 123 === 0) =>
  pipe(
    bids,
    filter((bid) => chosen(bid.auction)),
    map(({ auction, price }) => ({ auction, price })),
  );

function timeOfDay(ms: number): string {
  const hour = new Date(ms).getUTCHours();
  if (hour >= 8 && hour <= 18) return 'dayTime';
  return hour <= 6 || hour >= 20 ? 'nightTime' : 'otherTime';
}

/** Q14, calculation: bids in a range of prices, with their time of day and the number of c's in `extra`. */
export const q14 = () =>
  pipe(
    bids,
    map(inEuros),
    filter(({ price }) => price > 1_000_000 && price < 50_000_000),
    map(({ auction, bidder, price, dateTime, extra }) => {
      const cCounts = extra.split('c').length - 1;
      return { auction, bidder, price, bidTimeType: timeOfDay(dateTime), dateTime, extra, cCounts };
    }),
  );

const NAMED_CHANNELS = ['apple', 'google', 'facebook', 'baidu'];

function channelIdOf({ channel = '', url = '' }: NexmarkBid): string | undefined {
  const named = NAMED_CHANNELS.indexOf(channel.toLowerCase());
  return named >= 0 ? String(named) : /(?:&|^)channel_id=([^&]*)/.exec(url)?.[1];
}

/** Q21, add channel id: the bids that have one. */
export const q21 = () =>
  pipe(
    bids,
    map((bid) => {
      const { auction, bidder, price, channel } = bid;
      return { auction, bidder, price, channel, channelId: channelIdOf(bid) };
    }),
    filter(({ channelId }) => channelId !== undefined),
  );

/** Q22, the first three directories of each bid's url. */
export const q22 = () =>
  pipe(
    bids,
    map(({ auction, bidder, price, channel, url = '' }) => {
      const [dir1 = null, dir2 = null, dir3 = null] = url.split('/').slice(3);
      return { auction, bidder, price, channel, dir1, dir2, dir3 };
    }),
  );
