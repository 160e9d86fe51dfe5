import { mergeMap, type OperatorFunction, pipe } from 'rxjs';
import type { Aggregator } from '../../aggregates/aggregator.js';
import type { Duration } from '../../engine/duration.js';
import type { NexmarkAuction, NexmarkEvent, NexmarkPerson } from '../../models/nexmark/events.js';
import { checkTimedOptions } from '../../runtime/contracts/options.js';
import type { QueryOptions } from './query.js';
import { queryWindow } from './query-window.js';

export interface NexmarkQ8Options extends QueryOptions {
  /** Default `'10s'`. */
  readonly size?: Duration;
}

/** A person who both joined and opened an auction in `[start, end)`. */
export interface NexmarkQ8Result {
  readonly start: number;
  readonly end: number;
  readonly id: number;
  readonly name: string;
}

/** What one person did in a window. The name is null unless they joined in it. */
interface Activity {
  name: string | null;
  sold: boolean;
}

const activity: Aggregator<NexmarkPerson | NexmarkAuction, string | null, Activity> = {
  create: () => ({ name: null, sold: false }),
  add: (state, event) => {
    if (event.type === 'auction') state.sold = true;
    else state.name ??= event.name;
    return state;
  },
  merge: (state, other) => ({ name: state.name ?? other.name, sold: state.sold || other.sold }),
  result: ({ name, sold }) => (sold ? name : null),
};

/**
 * Emits each person who joined and opened an auction in the same tumbling window (NEXMark Q8, monitor new users).
 *
 * ```text
 * time     1 2 3 8   12       size 10, maxDelay 0; P and Q join, and p and q are their auctions
 * input   -P-p-p-Q---q---|
 * output  -----------P---|
 * ```
 *
 * People come once each, by id, when the watermark reaches the window's end or the input completes. A person or an
 * auction for a closed window is late. It keeps a name and a flag for each person and seller of each open window.
 *
 * @example
 * ```ts
 * import { nexmarkEvents, nexmarkQ8 } from 'rxjs-event-time';
 *
 * nexmarkEvents({ count: 1000 }).pipe(nexmarkQ8({ maxDelay: '4s' })).subscribe(({ id, name }) => console.log(id, name));
 * ```
 *
 * @see `tumblingWindow`, `nexmarkQ3`
 */
export function nexmarkQ8(options: NexmarkQ8Options = {}): OperatorFunction<NexmarkEvent, NexmarkQ8Result> {
  const name = 'nexmarkQ8';
  checkTimedOptions(name, options, ['size']);
  const { size = '10s' } = options;
  return pipe(
    queryWindow(name, options, {
      step: 'activity',
      reads: (event) => event.type === 'person' || event.type === 'auction',
      size,
      key: (event) => (event.type === 'person' ? event.id : event.seller),
      aggregate: activity,
    }),
    mergeMap(({ start, end, rows }) =>
      rows.filter((row) => row.value !== null).map(({ key, value }) => ({ start, end, id: key, name: value! })),
    ),
  );
}
