import { mergeMap, type OperatorFunction, pipe } from 'rxjs';
import type { Aggregator } from '../../aggregates/aggregator.js';
import type { Duration } from '../../engine/duration.js';
import { checkBoolean } from '../../engine/options.js';
import type { NexmarkBid, NexmarkEvent } from '../../models/nexmark/events.js';
import { checkTimedOptions } from '../../runtime/contracts/options.js';
import { isBid, type QueryOptions } from './query.js';
import { queryWindow } from './query-window.js';

export interface NexmarkQ7Options extends QueryOptions {
  /** Default `'1m'`. */
  readonly size?: Duration;
  /** Gives the highest bid of each auction, not of all. Off by default. */
  readonly perAuction?: boolean;
}

/** A bid that no other beats in `[start, end)`. */
export interface NexmarkQ7Result {
  readonly start: number;
  readonly end: number;
  readonly auction: number;
  readonly price: number;
  readonly bidder: number;
}

type Offer = Pick<NexmarkBid, 'auction' | 'price' | 'bidder' | 'dateTime'>;

function keepHighest(best: Offer[], bid: Offer): Offer[] {
  if (best.length > 0 && bid.price < best[0]!.price) return best;
  const offer = { auction: bid.auction, price: bid.price, bidder: bid.bidder, dateTime: bid.dateTime };
  if (best.length === 0 || bid.price > best[0]!.price) return [offer];
  best.push(offer);
  return best;
}

const highestBids: Aggregator<NexmarkBid, Offer[], Offer[]> = {
  create: () => [],
  add: keepHighest,
  merge: (best, others) => others.reduce(keepHighest, best),
  result: (best) => [...best].sort((a, b) => a.dateTime - b.dateTime),
};

/**
 * Emits the highest bid of each tumbling window, and all that tie, in time order (NEXMark Q7, highest bid).
 *
 * ```text
 * time     1 4 8   12           size 10, maxDelay 0; a and c bid 90, b bids 50, d bids 20
 * input   -a-b-c---d------|
 * output  ---------(AC)---(D|)
 * ```
 *
 * With `perAuction` it does so for each auction, by id. A window closes when the watermark reaches its end, or when the
 * input completes, and a bid for a closed window is late. It keeps the highest bids of each open window.
 *
 * @example
 * ```ts
 * import { nexmarkEvents, nexmarkQ7 } from 'rxjs-event-time';
 *
 * nexmarkEvents({ count: 30_000 }).pipe(nexmarkQ7({ size: '1s', maxDelay: 0 })).subscribe(console.log);
 * ```
 *
 * @see `tumblingWindow`, `agg.maxBy`
 */
export function nexmarkQ7(options: NexmarkQ7Options = {}): OperatorFunction<NexmarkEvent, NexmarkQ7Result> {
  const name = 'nexmarkQ7';
  checkTimedOptions(name, options, ['size', 'perAuction']);
  const { size = '1m', perAuction = false } = options;
  checkBoolean(name, 'perAuction', perAuction);
  return pipe(
    queryWindow(name, options, {
      // A checkpoint cannot tell one key function from another, but it can tell the steps apart.
      step: perAuction ? 'highestOfEach' : 'highest',
      reads: isBid,
      size,
      key: perAuction ? (bid) => bid.auction : undefined,
      aggregate: highestBids,
    }),
    mergeMap(({ start, end, rows }) =>
      rows.flatMap((row) => row.value.map(({ auction, price, bidder }) => ({ start, end, auction, price, bidder }))),
    ),
  );
}
