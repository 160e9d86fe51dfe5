import { map, type OperatorFunction, pipe } from 'rxjs';
import { count } from '../../aggregates/count.js';
import { countDistinct } from '../../aggregates/count-distinct.js';
import type { AdEvent } from '../../models/attribution/ad-event.js';
import { aggregateByKey } from '../../operators/keyed/aggregate-by-key.js';
import { checkOptions, type OperatorOptions } from '../../runtime/contracts/options.js';
import { partOf } from '../../runtime/define/part.js';

/** The attributed events of one advertiser and type. */
export interface AttributionCount {
  readonly advertiserId: number;
  readonly type: string;
  readonly events: number;
  /** How many different users they came from. */
  readonly users: number;
}

interface Counted {
  readonly event: Pick<AdEvent, 'advertiserId' | 'type' | 'userId'>;
}

/**
 * Counts attributed events, and their distinct users, for each advertiser and type.
 *
 * ```
 * input   -a--b--c-|       a and b are clicks of one user, c is a visit
 * output  ---------(CV|)   C = 2 clicks from 1 user    V = 1 visit from 1 user
 * ```
 *
 * The counts come at completion, by advertiser and then type. Until then it keeps the user ids of each advertiser and
 * type. For counts as time passes, follow `attribute` with a window instead.
 *
 * @example
 * ```ts
 * import { of } from 'rxjs';
 * import { attribute, attributionCounts } from 'rxjs-event-time';
 *
 * const impressions$ = of({ time: 1000, advertiserId: 7, creativeId: 2, userId: 'ann' });
 *
 * of({ time: 5000, eventId: 'e1', advertiserId: 7, userId: 'ann', type: 'click' })
 *   .pipe(attribute(impressions$), attributionCounts())
 *   .subscribe(console.log); // { advertiserId: 7, type: 'click', events: 1, users: 1 }
 * ```
 *
 * @see {@link attribute}
 */
export function attributionCounts(options: OperatorOptions = {}): OperatorFunction<Counted, AttributionCount> {
  checkOptions('attributionCounts', options, []);
  return pipe(
    aggregateByKey({
      ...partOf(options, 'attributionCounts', 'counts'),
      key: ({ event }: Counted) => [event.advertiserId, event.type],
      aggregate: { events: count<Counted>(), users: countDistinct(({ event }: Counted) => event.userId) },
    }),
    map(({ key: [advertiserId, type], value: { events, users } }) => ({ advertiserId, type, events, users })),
  );
}
