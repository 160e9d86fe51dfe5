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
