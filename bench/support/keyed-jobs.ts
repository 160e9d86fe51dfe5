// Five operators that keep something for every key, and a source that can be told how far to go.
import type { Observable, OperatorFunction } from 'rxjs';
import {
  agg,
  aggregateByKey,
  createSource,
  dedupWithin,
  processByKey,
  sessionWindow,
  tumblingWindow,
  windowRows,
} from 'rxjs-event-time';

export interface Visit {
  readonly user: string;
  readonly at: number;
}

const time = (visit: Visit): number => visit.at;
const key = (visit: Visit): string => visit.user;
const aggregate = { visits: agg.count(), last: agg.max(time) };
const DAY_MS = 86_400_000;

export const JOBS: Record<string, OperatorFunction<Visit, unknown>> = {
  aggregateByKey: aggregateByKey({ key, aggregate }),
  tumblingWindow: (visits$) => visits$.pipe(tumblingWindow({ time, key, size: DAY_MS, aggregate }), windowRows()),
  sessionWindow: (visits$) => visits$.pipe(sessionWindow({ time, key, gap: DAY_MS, aggregate }), windowRows()),
  dedupWithin: dedupWithin(DAY_MS, { time, key, since: 'seen' }),
  processByKey: processByKey({
    time,
    key,
    initial: () => ({ visits: 0 }),
    onEvent(_, { state, setTimer }) {
      if (state.visits++ === 0) setTimer(DAY_MS);
    },
    onTimer: ({ key, state, clear }) => {
      clear();
      return [{ key, ...state }];
    },
  }),
};

export interface Visits {
  readonly count: number;
  /** The number of the user who makes each visit. */
  userOf(index: number): number;
  /** The source waits for ever at this index, and says so once. */
  readonly waitAt?: number;
  onWait?(): void;
  onOpen?(): void;
  /** Called before the last visit, which comes two days later and so closes everything. */
  onLast?(): void;
}

/** Ten visits a millisecond. */
export function visits({ count, userOf, waitAt = Infinity, onWait, onOpen, onLast }: Visits): Observable<Visit> {
  const open = () => {
    let next = 0;
    let waits = false;
    const pull = () => {
      if (next === waitAt && !waits) onWait?.();
      waits = next === waitAt;
      if (next === count && !waits) {
        onLast?.();
        return { values: [{ user: 'last', at: 2 * DAY_MS }], done: true };
      }
      const length = Math.min(1000, count - next, waitAt - next);
      return { values: Array.from({ length }, () => ({ user: `user ${userOf(next)}`, at: Math.floor(next++ / 10) })) };
    };
    const seek = (to: number): void => {
      next = to;
    };
    onOpen?.();
    return { pull, position: () => next, seek };
  };
  return createSource({ time, maxDelay: 0, open });
}
