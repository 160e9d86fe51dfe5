import { mergeMap, type OperatorFunction, pipe } from 'rxjs';
import { count } from '../../aggregates/count.js';
import type { Duration } from '../../engine/duration.js';
import type { NexmarkEvent } from '../../models/nexmark/events.js';
import { topNByKey } from '../../operators/keyed/top-n-by-key.js';
import { checkTimedOptions } from '../../runtime/contracts/options.js';
import { partOf } from '../../runtime/define/part.js';
import { isBid, type QueryOptions } from './query.js';
import { queryWindow } from './query-window.js';

export interface NexmarkQ5Options extends QueryOptions {
  /** Default `'60m'`. */
  readonly size?: Duration;
  /** Default `'1m'`. */
  readonly hop?: Duration;
}

/** An auction that no other beats for the number of bids in `[start, end)`. */
export interface NexmarkQ5Result {
  readonly start: number;
  readonly end: number;
  readonly auction: number;
  readonly count: number;
}

/**
 * Emits the auction with the most bids in each hopping window, and all that tie, by id (NEXMark Q5, hot items).
 *
 * ```text
 * time     1 2 3   7   12          size 10, hop 5, maxDelay 0; a and b are bids on two auctions
 * input   -a-a-b---b---x------|    x is any event that is not a bid
 * output  ---------U---(VW)---(X|)  U = [-5,5) a 2    V = [0,10) a 2    W = [0,10) b 2    X = [5,15) b 1
 * ```
 *
 * A window closes when the watermark reaches its end, or when the input completes. A bid is late if one of its windows
 * has closed, and still counts in the others. It keeps a count for each auction and hop, until its last window closes.
 *
 * @example
 * ```ts
 * import { nexmarkEvents, nexmarkQ5 } from 'rxjs-event-time';
 *
 * nexmarkEvents({ count: 50_000 }).pipe(nexmarkQ5({ size: '10s', hop: '2s', maxDelay: '4s' })).subscribe(console.log);
 * ```
 *
 * @see `hoppingWindow`, `topNByKey`
 */
export function nexmarkQ5(options: NexmarkQ5Options = {}): OperatorFunction<NexmarkEvent, NexmarkQ5Result> {
  const name = 'nexmarkQ5';
  checkTimedOptions(name, options, ['size', 'hop']);
  const { size = '60m', hop = '1m' } = options;
  return pipe(
    queryWindow(name, options, {
      step: 'counts',
      reads: isBid,
      size,
      hop,
      key: (bid) => bid.auction,
      aggregate: count(),
    }),
    topNByKey({ ...partOf(options, name, 'top'), n: 1, ties: true, by: (row) => row.value }),
    mergeMap(({ start, end, rows }) =>
      rows.flatMap((group) => group.value.map(({ key, value }) => ({ start, end, auction: key, count: value }))),
    ),
  );
}
