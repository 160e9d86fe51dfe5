import { map, type OperatorFunction, pipe } from 'rxjs';
import { avg } from '../../aggregates/sum.js';
import type { NexmarkEvent } from '../../models/nexmark/events.js';
import { aggregateByKey } from '../../operators/keyed/aggregate-by-key.js';
import { checkTimedOptions } from '../../runtime/contracts/options.js';
import { partOf } from '../../runtime/define/part.js';
import { AUCTION_OPTIONS, type WinningBidsOptions, winnersFor } from './winning-bids.js';

/** A category's mean winning price so far, in cents. */
export interface NexmarkQ4Result {
  readonly category: number;
  readonly avgPrice: number;
}

/**
 * Emits a category's mean winning price so far, after each winner (NEXMark Q4, average price for a category).
 *
 * ```text
 * time     0 1 2 3   11  21      A runs to 10 and B to 20, in one category; a bids 100 on A, b bids 300 on B
 * input   -A-B-a-b---x---y---|   x and y are any events; maxDelay 0
 * output  -----------V---W---|   V has avgPrice 100, W has 200
 * ```
 *
 * The winners, their order, their rejects and the options are those of `winningBids`. The mean is not rounded.
 * It keeps what `winningBids` keeps, and a sum and a count for each category until the input ends.
 *
 * @example
 * ```ts
 * import { last } from 'rxjs';
 * import { nexmarkEvents, nexmarkQ4 } from 'rxjs-event-time';
 *
 * nexmarkEvents({ count: 10_000 }).pipe(nexmarkQ4({ maxDelay: '4s' }), last()).subscribe(console.log);
 * ```
 *
 * @see `winningBids`, `nexmarkQ6`
 */
export function nexmarkQ4(options: WinningBidsOptions = {}): OperatorFunction<NexmarkEvent, NexmarkQ4Result> {
  const name = 'nexmarkQ4';
  checkTimedOptions(name, options, AUCTION_OPTIONS);
  return pipe(
    winnersFor(name, options),
    aggregateByKey({
      ...partOf(options, name, 'means'),
      key: ({ auction }) => auction.category,
      aggregate: avg(({ bid }) => bid.price),
      emit: 'updates',
    }),
    map(({ key, value }) => ({ category: key, avgPrice: value! })),
  );
}
