// Each query with RxJS's own operators. Having no watermarks, they keep every group until the input ends.
import {
  concatMap,
  count,
  filter,
  from,
  groupBy,
  map,
  mergeMap,
  type Observable,
  type OperatorFunction,
  pipe,
  reduce,
  scan,
  toArray,
} from 'rxjs';
import type { NexmarkAuction, NexmarkBid, NexmarkEvent } from 'rxjs-event-time';
import { HOP_MS, type QueryName, type Row, WINDOW_MS } from './nexmark-queries.js';

type Query = OperatorFunction<NexmarkEvent, Row>;

const endOf = (time: number, size: number): number => (Math.floor(time / size) + 1) * size;

const highest = <T>(by: (item: T) => number): OperatorFunction<T, T> =>
  pipe(
    reduce((best: T[], item: T) => {
      if (best.length === 0 || by(item) > by(best[0]!)) return [item];
      return by(item) === by(best[0]!) ? [...best, item] : best;
    }, []),
    mergeMap((best) => best),
  );

/** Gives each person with their auctions. */
const sellers = (events$: Observable<NexmarkEvent>) =>
  events$.pipe(
    filter((event) => event.type !== 'bid'),
    groupBy((event) => (event.type === 'person' ? event.id : event.seller)),
    mergeMap((group$) => group$.pipe(toArray())),
    mergeMap((group) => {
      const auctions = group.filter((event) => event.type === 'auction');
      return group.filter((event) => event.type === 'person').map((person) => ({ person, auctions }));
    }),
  );

const q3: Query = pipe(
  filter((event) => event.type !== 'auction' || event.category === 10),
  sellers,
  filter(({ person }) => ['OR', 'ID', 'CA'].includes(person.state.toUpperCase())),
  mergeMap(({ person, auctions }) => auctions.map(({ id }) => [person.name, person.city, person.state, id])),
);

function sale(group: readonly (NexmarkAuction | NexmarkBid)[]): { auction: NexmarkAuction; price: number }[] {
  const auction = group.find((event) => event.type === 'auction');
  if (auction === undefined) return [];
  const prices = group.flatMap((event) =>
    event.type === 'bid' && event.dateTime >= auction.dateTime && event.dateTime <= auction.expires ? event.price : [],
  );
  return prices.length > 0 ? [{ auction, price: Math.max(...prices) }] : [];
}

const q4: Query = pipe(
  filter((event) => event.type !== 'person'),
  groupBy((event) => (event.type === 'bid' ? event.auction : event.id)),
  mergeMap((group$) => group$.pipe(toArray(), mergeMap(sale))),
  toArray(),
  concatMap((sales) => from(sales.sort((a, b) => a.auction.expires - b.auction.expires))),
  groupBy(({ auction }) => auction.category),
  mergeMap((category$) =>
    category$.pipe(
      scan((sum, { price }) => sum + price, 0),
      map((sum, index) => [category$.key, sum / (index + 1)]),
    ),
  ),
);

const q5: Query = pipe(
  filter((event) => event.type === 'bid'),
  mergeMap(({ auction, dateTime }) =>
    Array.from({ length: WINDOW_MS / HOP_MS }, (_, hop) => ({ auction, end: endOf(dateTime, HOP_MS) + hop * HOP_MS })),
  ),
  groupBy(({ end }) => end),
  mergeMap((window$) =>
    window$.pipe(
      groupBy(({ auction }) => auction),
      mergeMap((auction$) =>
        auction$.pipe(
          count(),
          map((bids) => [window$.key, auction$.key, bids]),
        ),
      ),
      highest((row) => row[2]!),
    ),
  ),
);

const q7: Query = pipe(
  filter((event) => event.type === 'bid'),
  groupBy((bid) => endOf(bid.dateTime, WINDOW_MS)),
  mergeMap((window$) =>
    window$.pipe(
      highest((bid) => bid.price),
      map((bid) => [window$.key, bid.auction, bid.price, bid.bidder]),
    ),
  ),
);

const q8: Query = pipe(
  sellers,
  mergeMap(({ person, auctions }) => {
    const end = endOf(person.dateTime, WINDOW_MS);
    return auctions.some(({ dateTime }) => endOf(dateTime, WINDOW_MS) === end) ? [[end, person.id, person.name]] : [];
  }),
);

export const plainRxjs: Readonly<Record<QueryName, Query>> = { q3, q4, q5, q7, q8 };
