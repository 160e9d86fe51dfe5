import { mergeMap, type ObservableInput, type OperatorFunction } from 'rxjs';
import { countDistinct } from '../../aggregates/count-distinct.js';
import { sum } from '../../aggregates/sum.js';
import { type Duration, durationMs } from '../../engine/duration.js';
import { checkInteger, checkKnown, show } from '../../engine/options.js';
import { RecordError } from '../../engine/reject.js';
import type { WindowResult } from '../../engine/row.js';
import type { PageView } from '../../models/pageviews/page-view.js';
import type { User } from '../../models/pageviews/user.js';
import { temporalJoin } from '../../operators/joins/temporal-join.js';
import { topNByKey } from '../../operators/keyed/top-n-by-key.js';
import { hoppingWindow } from '../../operators/windows/hopping-window.js';
import {
  checkTimedOptions,
  type OperatorOptions,
  WATERMARK_OPTIONS,
  type WatermarkOptions,
} from '../../runtime/contracts/options.js';
import { firstPartOf, partOf } from '../../runtime/define/part.js';
import { reportedWindows } from './reported-windows.js';

const NAME = 'topPagesByGender';

/** A page's place among the views of one gender in the window `[start, end)`. */
export interface TopPage {
  readonly start: number;
  readonly end: number;
  readonly gender: string;
  readonly pageid: string;
  /** The sum over the views. */
  readonly viewtime: number;
  /** How many different users they had. */
  readonly users: number;
  /** Counted from 1. */
  readonly rank: number;
}

export interface TopPagesByGenderOptions extends OperatorOptions, WatermarkOptions {
  /** The length of a window. Default `'1m'`. */
  readonly size?: Duration;
  /** The time from the start of one window to the start of the next. Default `'10s'`. */
  readonly hop?: Duration;
  /** Only windows whose end is a multiple of this are emitted. Default `'1m'`. */
  readonly every?: Duration;
  /** How many pages each gender has. Default 10. */
  readonly n?: number;
  /** Watermark options for the views alone. */
  readonly left?: WatermarkOptions;
  /** Watermark options for the users alone. */
  readonly right?: WatermarkOptions;
}

/** Without the index signature of `User`, which a user's own interface would not fit. */
type UserFields = Pick<User, 'time' | 'userid' | 'gender'>;
type Viewed = { readonly left: PageView; readonly right: UserFields };
type Totals = WindowResult<readonly [gender: string, pageid: string], { viewtime: number; users: number }>;

function invalid(field: string, value: unknown): RecordError {
  return new RecordError('invalid', `its ${field} is ${show(value)}`);
}

// Records are checked on their way into the join, so that a reject holds the record itself and tells where it came from.
function viewerOf({ userid, pageid, viewtime }: PageView): string {
  if (typeof pageid !== 'string' && typeof pageid !== 'number') throw invalid('pageid', pageid);
  if (!Number.isFinite(viewtime) && typeof viewtime !== 'bigint') throw invalid('viewtime', viewtime);
  return userid;
}

function idOf({ userid, gender }: UserFields): string {
  if (userid === undefined || userid === null) throw invalid('userid', userid);
  if (typeof gender === 'object' && gender !== null) throw invalid('gender', gender);
  return userid;
}

const timeOf = (record: PageView | UserFields): number => record?.time;

/**
 * Emits, for each window and gender, the `n` pages with the highest total `viewtime`.
 *
 * ```text
 * time     0   10  20  30  70          in seconds, with maxDelay 0
 * users   -F-------M-------M----|      one user, first female and then male
 * views   -----a-------b---c----|
 * output  -----------------(AB)-(C|)   in [0,60): A = female: a    B = male: b
 * ```
 *
 * Each view counts once, under the gender that its user had at the view's time. One without a user by then is rejected as
 * `unmatched`. A window is emitted when both inputs' watermarks reach its end, by gender and then rank, with equal totals
 * in the order of `pageid`. A record behind the watermark is late. Completion closes every window.
 *
 * It keeps each user's latest record for good, views until the watermark passes them, and a total and the users of each
 * gender and page until their window closes.
 *
 * @example
 * ```ts
 * import { of } from 'rxjs';
 * import { topPagesByGender } from 'rxjs-event-time';
 *
 * of({ time: 1_000, userid: 'ann', pageid: 'home', viewtime: 30 })
 *   .pipe(topPagesByGender(of({ time: 0, userid: 'ann', gender: 'FEMALE' })))
 *   .subscribe(({ end, gender, rank, pageid }) => console.log(end, gender, rank, pageid));
 * // 60000 FEMALE 1 home
 * ```
 *
 * @see `temporalJoin`, `hoppingWindow`, `topNByKey`
 */
export function topPagesByGender(
  users$: ObservableInput<UserFields>,
  options: TopPagesByGenderOptions = {},
): OperatorFunction<PageView, TopPage> {
  checkTimedOptions(NAME, options, ['size', 'hop', 'every', 'n', 'left', 'right']);
  const { size = '1m', hop = '10s', every = '1m', n = 10, left = {}, right = {} } = options;
  checkKnown(NAME, left, WATERMARK_OPTIONS, 'left.');
  checkKnown(NAME, right, WATERMARK_OPTIONS, 'right.');
  const ms = (option: string, value: Duration): number => durationMs(NAME, option, value, 'positive');

  const join = temporalJoin(users$, {
    ...firstPartOf(options, NAME, 'join'),
    left: { ...left, key: viewerOf, time: timeOf },
    right: { ...right, key: idOf, time: timeOf },
  });
  const total = hoppingWindow({
    ...partOf(options, NAME, 'window'),
    ...reportedWindows(NAME, ms('size', size), ms('hop', hop), ms('every', every)),
    time: ({ left: view }: Viewed) => view.time,
    key: ({ left: view, right: user }) => [user.gender, view.pageid],
    aggregate: {
      viewtime: sum(({ left: view }: Viewed) => view.viewtime),
      users: countDistinct(({ left: view }: Viewed) => view.userid),
    },
  });
  const rank = topNByKey<Totals, string>({
    ...partOf(options, NAME, 'top'),
    n: checkInteger(NAME, 'n', n, 1),
    key: (row) => row.key[0],
    by: (row) => row.value.viewtime,
  });
  return (views$) =>
    views$.pipe(
      join,
      total,
      rank,
      mergeMap(({ start, end, rows }) =>
        rows.flatMap(({ key: gender, value: pages }) =>
          pages.map(({ key: [, pageid], value }, place) => ({ start, end, gender, pageid, ...value, rank: place + 1 })),
        ),
      ),
    );
}
