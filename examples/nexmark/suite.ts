import type { OperatorFunction } from 'rxjs';
import {
  type NexmarkEvent,
  nexmarkQ3,
  nexmarkQ4,
  nexmarkQ5,
  nexmarkQ6,
  nexmarkQ7,
  nexmarkQ8,
  winningBids,
} from 'rxjs-event-time';
import { q13, q20 } from './joins.js';
import { q10 } from './log.js';
import { q18, q19 } from './rankings.js';
import { q0, q1, q2, q14, q21, q22 } from './stateless.js';
import { q15, q16, q17 } from './statistics.js';
import { q11, q12 } from './windows.js';

export interface Query {
  readonly title: string;
  /** Only Q10 writes to `folder`. In a pipeline, a query takes the clock of its source. */
  readonly operator: (folder: string) => OperatorFunction<NexmarkEvent, object>;
}

/** The 23 queries of github.com/nexmark/nexmark, with its window sizes. */
export const suite: Readonly<Record<string, Query>> = {
  q0: { title: 'Bids', operator: () => q0() },
  q1: { title: 'Bids in euros', operator: () => q1() },
  q2: { title: 'Bids on every 123rd auction', operator: () => q2() },
  q3: { title: 'Local item suggestions', operator: () => nexmarkQ3() },
  q4: { title: 'Mean winning price of a category', operator: () => nexmarkQ4() },
  q5: { title: 'Hot items', operator: () => nexmarkQ5({ size: '10s', hop: '2s' }) },
  q6: { title: "Mean price of a seller's last ten sales", operator: () => nexmarkQ6() },
  q7: { title: 'Highest bids', operator: () => nexmarkQ7({ size: '10s' }) },
  q8: { title: 'New users who sell', operator: () => nexmarkQ8() },
  q9: { title: 'Winning bids', operator: () => winningBids() },
  q10: { title: 'Bids written to a file for each minute', operator: q10 },
  q11: { title: 'Bids in each session', operator: () => q11() },
  q12: { title: 'Bids in each ten seconds of wall time', operator: () => q12() },
  q13: { title: 'Bids with a side input', operator: () => q13() },
  q14: { title: 'Bids by time of day', operator: () => q14() },
  q15: { title: 'Bidding statistics', operator: () => q15() },
  q16: { title: 'Channel statistics', operator: () => q16() },
  q17: { title: 'Auction statistics', operator: () => q17() },
  q18: { title: "Each bidder's last bid on each auction", operator: () => q18() },
  q19: { title: 'Top ten bids of each auction', operator: () => q19() },
  q20: { title: 'Bids with their auctions', operator: () => q20() },
  q21: { title: 'Bids with a channel id', operator: () => q21() },
  q22: { title: "Directories of bids' urls", operator: () => q22() },
};
