import { map, mergeMap, type OperatorFunction, pipe } from 'rxjs';
import { Aggregate, type Aggregator } from '../../aggregates/aggregator.js';
import { avg } from '../../aggregates/sum.js';
import { type Duration, durationMs } from '../../engine/duration.js';
import { checkInteger, optionError } from '../../engine/options.js';
import type { NexmarkEvent } from '../../models/nexmark/events.js';
import { aggregateByKey } from '../../operators/keyed/aggregate-by-key.js';
import { tumblingWindow } from '../../operators/windows/tumbling-window.js';
import { checkTimedOptions } from '../../runtime/contracts/options.js';
import { partOf } from '../../runtime/define/part.js';
import { AUCTION_OPTIONS, type WinningBidsOptions, winnersFor } from './winning-bids.js';
import type { WinningBid } from './winning-bids-logic.js';

export interface NexmarkQ6Options extends WinningBidsOptions {
  /** How many of a seller's latest sales the mean is over. Default 10. */
  readonly last?: number;
  /** In place of `last`: the size of the tumbling windows of `expires` that the mean is over. */
  readonly window?: Duration;
}

/** A seller's mean winning price, in cents. */
export interface NexmarkQ6Result {
  readonly seller: number;
  readonly avgPrice: number;
}

/** A seller's mean winning price for the auctions that expired in `[start, end)`. */
export interface NexmarkQ6WindowResult extends NexmarkQ6Result {
  readonly start: number;
  readonly end: number;
}

const NAME = 'nexmarkQ6';

/**
 * Emits a seller's mean price over their last ten sales, after each sale (NEXMark Q6, average selling price by seller).
 *
 * ```text
 * time     0 1 2 3   10  20      A runs to 10 and B to 20, by one seller; a bids 100 on A, b bids 300 on B
 * input   -A-B-a-b---x---y---|   x and y are any events; maxDelay 0
 * output  -----------V---W---|   V has avgPrice 100, W has 200
 * ```
 *
 * The sales, their order and their rejects are those of `winningBids`, but `closing` is `'exclusive'` unless given.
 * With `window` it emits instead a mean for each seller, by id, as each tumbling window of `expires` closes.
 *
 * It keeps what `winningBids` keeps, and each seller's last prices until the input ends. With `window` it keeps a sum and
 * a count for each seller until the window closes.
 *
 * @example
 * ```ts
 * import { nexmarkEvents, nexmarkQ6 } from 'rxjs-event-time';
 *
 * nexmarkEvents({ count: 1000 }).pipe(nexmarkQ6({ window: '10s', maxDelay: '4s' })).subscribe(console.log);
 * ```
 *
 * @see `winningBids`, `nexmarkQ4`
 */
export function nexmarkQ6(
  options: NexmarkQ6Options & { readonly window: Duration },
): OperatorFunction<NexmarkEvent, NexmarkQ6WindowResult>;
export function nexmarkQ6(options?: NexmarkQ6Options): OperatorFunction<NexmarkEvent, NexmarkQ6Result>;
export function nexmarkQ6(options: NexmarkQ6Options = {}): OperatorFunction<NexmarkEvent, NexmarkQ6Result> {
  checkTimedOptions(NAME, options, ['last', 'window', ...AUCTION_OPTIONS]);
  const { last, window, closing = 'exclusive' } = options;
  if (last !== undefined && window !== undefined) throw optionError(NAME, 'last', 'left out with window', last);
  return pipe(
    winnersFor(NAME, { ...options, closing }),
    window === undefined ? afterEachSale(options) : inWindows(options),
  );
}

function afterEachSale(options: NexmarkQ6Options): OperatorFunction<WinningBid, NexmarkQ6Result> {
  const { last = 10 } = options;
  return pipe(
    aggregateByKey({
      ...partOf(options, NAME, 'means'),
      key: ({ auction }: WinningBid) => auction.seller,
      aggregate: meanOfLast(checkInteger(NAME, 'last', last, 1)),
      emit: 'updates',
    }),
    map(({ key, value }) => ({ seller: key, avgPrice: value })),
  );
}

function inWindows(options: NexmarkQ6Options): OperatorFunction<WinningBid, NexmarkQ6WindowResult> {
  return pipe(
    tumblingWindow({
      ...partOf(options, NAME, 'windows'),
      time: ({ auction }: WinningBid) => auction.expires,
      size: durationMs(NAME, 'window', options.window, 'positive'),
      key: ({ auction }) => auction.seller,
      aggregate: avg(({ bid }) => bid.price),
    }),
    mergeMap(({ start, end, rows }) => rows.map(({ key, value }) => ({ start, end, seller: key, avgPrice: value! }))),
  );
}

/** Depends on the order of its input, which `winningBids` fixes. */
function meanOfLast(count: number): Aggregator<WinningBid, number> {
  return new Aggregate<WinningBid, number, number[], number>({
    description: `meanOfLast(${count})`,
    bounded: true,
    create: () => [],
    read: ({ bid }) => bid.price,
    // Most sellers have one sale, and an array that is pushed to reserves room for many.
    fold: (prices, price) => (prices.length < count ? prices : prices.slice(1)).concat(price),
    merge: (prices, later) => prices.concat(later).slice(-count),
    result: (prices) => prices.reduce((sum, price) => sum + price, 0) / prices.length,
  });
}
