// More pipelines whose checkpoints are in test/fixtures/checkpoints/format-2/. They never change.
import * as lib from 'rxjs-event-time';
import type { Scenario } from './format-1-pipelines.js';

const { agg } = lib;
const time = ({ at }) => at;
const key = ({ user }) => user;
const amount = (event) => event.amount;

/** Two batches of 150 events, of which most are by one user. */
function events() {
  const event = (n: number) => ({ n, at: n - (n % 3), user: n % 9 ? 'busy' : `user ${n % 7}`, amount: (n * 7) % 13 });
  return lib.createSource({
    time,
    maxDelay: 5,
    open: () => {
      let next = 0;
      const pull = () => ({ values: Array.from({ length: 150 }, () => event(next++)), done: next === 300 });
      return { pull, position: () => next, seek: (to) => (next = to) };
    },
  });
}

export const rolling: Scenario = {
  branches() {
    const events$ = events();
    const aggregate = { first: agg.first(amount), last: agg.last(amount), stddev: agg.stddev(({ n }) => n / 10) };
    return {
      size: events$.pipe(lib.rollingWindow({ time, key, size: 140, aggregate })),
      count: events$.pipe(lib.rollingWindow({ time, key, count: 3, includeCurrent: false, aggregate })),
      endless: events$.pipe(lib.rollingWindow({ time, size: Infinity, aggregate })),
    };
  },
};

export const forgetting: Scenario = {
  branches() {
    const events$ = events();
    const ranked = {
      n: 2,
      key: ({ n }) => n % 2,
      by: amount,
      identity: ({ n }) => n % 31,
      deleted: ({ n }) => n % 8 === 0,
    };
    const side = { time, key: ({ n }) => (n * n) % 23 };
    const onEvent = (_, context) => [context.state++];
    return {
      updates: events$.pipe(lib.topNByKey({ ...ranked, emit: 'updates' })),
      final: events$.pipe(lib.topNByKey(ranked)),
      processByKey: events$.pipe(lib.processByKey({ ...side, expireAfter: 15, initial: () => 0, onEvent })),
      temporalJoin: events$.pipe(
        lib.temporalJoin(events$, { left: { time, key: amount }, right: { ...side, expireAfter: 15 }, type: 'left' }),
      ),
    };
  },
};
