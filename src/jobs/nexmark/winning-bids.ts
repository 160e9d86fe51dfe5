import type { OperatorFunction } from 'rxjs';
import { type Duration, durationMs } from '../../engine/duration.js';
import { checkBoolean, checkChoice } from '../../engine/options.js';
import type { NexmarkEvent } from '../../models/nexmark/events.js';
import { checkTimedOptions } from '../../runtime/contracts/options.js';
import { partIn } from '../../runtime/contracts/part-mark.js';
import { defineOperator } from '../../runtime/define/define-operator.js';
import { firstPartOf } from '../../runtime/define/part.js';
import { readWinningBids } from './format-1.js';
import { eventTime, type QueryOptions } from './query.js';
import { type WinningBid, WinningBidsLogic } from './winning-bids-logic.js';

export interface WinningBidsOptions extends QueryOptions {
  /** Whether a bid exactly at `expires` counts. By default it does, but not in `nexmarkQ6`. */
  readonly closing?: 'inclusive' | 'exclusive';
  /** Admits bids dated up to this long before the auction's start. Default 0. */
  readonly earlyBids?: Duration;
  /** Leaves an auction unsold unless a bid is at least its `reserve`. Off by default. */
  readonly reserve?: boolean;
}

export const AUCTION_OPTIONS = ['closing', 'earlyBids', 'reserve'] as const;

/**
 * Emits each auction with its winning bid as it closes, in the order of `expires` and then of id (NEXMark Q9).
 *
 * ```text
 * time     0   4   10  11        A runs from 0 to 10; b bids 30, c bids 50, d bids 90; maxDelay 0
 * input   -A---b---c---d---|
 * output  -------------W---|     W = { auction: A, bid: c }
 * ```
 *
 * The highest bid with `dateTime` ≤ its time ≤ `expires` wins, and the earliest of equals, even if it arrives before its
 * auction. An auction closes when the watermark passes `expires` (with `closing: 'exclusive'`, reaches it), or when the
 * input completes. One with no such bid gives nothing, and bids that do not count are not rejects. An auction that
 * expires before it starts, or has the id of an open one, is `invalid`. A result's event time is `auction.expires`.
 *
 * It keeps each auction and its best bid until it closes. A bid whose auction is not open is kept until the watermark has
 * passed that auction's waiting bids by `earlyBids`.
 *
 * @example
 * ```ts
 * import { count } from 'rxjs';
 * import { nexmarkEvents, winningBids } from 'rxjs-event-time';
 *
 * nexmarkEvents({ count: 10_000, disorder: '1s' })
 *   .pipe(winningBids({ maxDelay: '1s', reserve: true }), count())
 *   .subscribe((sold) => console.log(`${sold} auctions met their reserve`));
 * ```
 *
 * @see `nexmarkQ4`, `nexmarkQ6`
 */
export function winningBids(options: WinningBidsOptions = {}): OperatorFunction<NexmarkEvent, WinningBid> {
  checkTimedOptions('winningBids', options, AUCTION_OPTIONS);
  const name = partIn(options)?.job ?? 'winningBids';
  const { closing = 'inclusive', earlyBids = 0, reserve = false } = options;
  const rules = {
    inclusive: checkChoice(name, 'closing', closing, ['inclusive', 'exclusive']) === 'inclusive',
    earlyMs: durationMs(name, 'earlyBids', earlyBids, 'nonNegative'),
    reserve: checkBoolean(name, 'reserve', reserve),
  };
  return defineOperator<NexmarkEvent, WinningBid, number>({
    name: 'winningBids',
    options,
    inputs: [{ time: eventTime }],
    settings: { closing, earlyBids: rules.earlyMs, reserve },
    create: (host, snapshot) => new WinningBidsLogic(host, rules, snapshot),
    fromFormat1: readWinningBids(rules.earlyMs),
  });
}

/** `winningBids` as the first step of the query `name`. */
export function winnersFor(name: string, options: WinningBidsOptions): OperatorFunction<NexmarkEvent, WinningBid> {
  const { closing, earlyBids, reserve } = options;
  return winningBids({ ...firstPartOf(options, name, 'winners'), closing, earlyBids, reserve });
}
