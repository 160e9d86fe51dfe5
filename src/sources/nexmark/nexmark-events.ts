import type { Observable } from 'rxjs';
import { type Duration, durationMs } from '../../engine/duration.js';
import { checkInteger, optionError } from '../../engine/options.js';
import { type Time, toEpochMs } from '../../engine/time.js';
import type { NexmarkEvent } from '../../models/nexmark/events.js';
import type { SourceOptions, SourceReader } from '../../runtime/contracts/source-spec.js';
import { checkSourceOptions, defineSource } from '../../runtime/define/define-source.js';
import { ArrivalOrder } from './arrival-order.js';
import { EventMaker } from './event-maker.js';

export interface NexmarkEventsOptions extends SourceOptions<NexmarkEvent> {
  /** How many events to emit. It may be `Infinity`. */
  readonly count: number;
  /** Any whole number. Default 0. */
  readonly seed?: number;
  /** Events for each second of event time. Default 10,000. */
  readonly rate?: number;
  /** The time of the first event. Default 2015-07-15T00:00Z. */
  readonly start?: Time;
  /** The longest that an event may arrive behind a later one. Default 0. */
  readonly disorder?: Duration;
}

const BATCH_SIZE = 1024;
const DEFAULT_START = 1_436_918_400_000;

function read(maker: EventMaker, order: ArrivalOrder, count: number): SourceReader<NexmarkEvent, number> {
  let next = 0;
  return {
    pull: () => {
      const values: NexmarkEvent[] = [];
      while (next < count && values.length < BATCH_SIZE) values.push(maker.event(order.eventAt(next++)));
      return { values, done: next >= count };
    },
    position: () => next,
    seek: (position) => {
      next = position;
    },
    lag: () => (count === Infinity ? undefined : count - next),
  };
}

/**
 * Generates the events of the NEXMark benchmark, the same for each seed, as fast as they are taken.
 *
 * ```text
 * number   0 1 2 3 4 5 … 49 50 51 …
 * output   p a a a b b … b  p  a  …      a person, three auctions and 46 bids in every 50
 * ```
 *
 * `disorder` changes the order of the events and nothing else, so a query with at least that `maxDelay` has the same
 * results as without it. For a pipeline's clock, give `maxDelay`; `time` is `dateTime` unless given.
 *
 * It keeps no events. Its position is the number emitted, and it resumes from there at once.
 *
 * @example
 * ```ts
 * import { nexmarkEvents } from 'rxjs-event-time';
 *
 * nexmarkEvents({ count: 3 }).subscribe((event) => console.log(event.type));
 * // person
 * // auction
 * // auction
 * ```
 *
 * @see `parseNexmarkEvent`, `winningBids`
 */
export function nexmarkEvents(options: NexmarkEventsOptions): Observable<NexmarkEvent> {
  const name = 'nexmarkEvents';
  checkSourceOptions(name, options, ['count', 'seed', 'rate', 'start', 'disorder']);
  const { count, seed = 0, rate = 10_000, start = DEFAULT_START, disorder = 0 } = options;
  if (count !== Infinity) checkInteger(name, 'count', count, 0);
  if (!Number.isSafeInteger(seed)) throw optionError(name, 'seed', 'a whole number', seed);
  if (!Number.isFinite(rate) || rate <= 0) throw optionError(name, 'rate', 'a finite number above zero', rate);
  const startMs = toEpochMs(start);
  if (!Number.isFinite(startMs)) throw optionError(name, 'start', 'epoch ms, a Date or a DateTime', start);
  const disorderMs = durationMs(name, 'disorder', disorder, 'nonNegative');
  return defineSource<NexmarkEvent, number>({
    name,
    options: { ...options, time: options.time ?? ((event) => event.dateTime) },
    // The last block of a shuffle ends at `count`, so with disorder a position holds for one count only.
    settings: { seed, rate, start: startMs, disorder: disorderMs, count: disorderMs > 0 ? String(count) : 'any' },
    open: () => read(new EventMaker(seed, rate, startMs), new ArrivalOrder(seed, count, rate, disorderMs), count),
  });
}
