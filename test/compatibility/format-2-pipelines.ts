// The pipelines whose checkpoints are in test/fixtures/checkpoints/format-2/. They never change.
import { filter, map } from 'rxjs';
import * as lib from 'rxjs-event-time';
import { scenarios as earlier, type Scenario } from './format-1-pipelines.js';
import * as keyed from './format-2-keyed.js';

const time = ({ at }) => at;
const key = ({ user }) => user;
const side = { key, time };

/** Each run reads one batch: the first makes a base, and the next two add changes, with removals among them. */
const pieces: Scenario = {
  branches() {
    const event = (n: number, at: number) => ({ user: `user ${n}`.padEnd(1000, '.'), at });
    const batch = (count: number, from: number) => Array.from({ length: count }, (_, n) => event(n * 7, from + n));
    const batches = [batch(300, 0), batch(20, 1000), batch(2, 1020), batch(30, 1100)];
    const events$ = lib.createSource({
      time,
      maxDelay: 5,
      open: () => {
        let next = 0;
        const pull = () => ({ values: batches[next++], done: next === batches.length });
        return { pull, position: () => next, seek: (to) => (next = to) };
      },
    });
    const aggregate = lib.agg.count();
    const view = lib.createView();
    return {
      each: events$,
      aggregateByKey: events$.pipe(lib.aggregateByKey({ key, aggregate })),
      dedupWithin: events$.pipe(lib.dedupWithin(990, side)),
      tumblingWindow: events$.pipe(lib.tumblingWindow({ ...side, size: 5000, aggregate })),
      sessionWindow: events$.pipe(lib.sessionWindow({ ...side, gap: 990, aggregate })),
      intervalJoin: events$.pipe(
        lib.intervalJoin(events$.pipe(filter(({ at }) => at >= 1000)), {
          left: side,
          right: side,
          between: [0, 1000],
          type: 'left',
        }),
      ),
      toView: events$.pipe(
        lib.toView(view, { key, value: time }),
        map(() => view.size),
      ),
      createSink: events$.pipe(
        lib.createSink({ open: () => ({ write() {}, prepare: () => ({ batch: 1n }), commit() {} }) }),
      ),
    };
  },
};

/** Forty events a little out of order, in two batches. */
function visits() {
  const events = Array.from({ length: 40 }, (_, n) => ({ user: `user ${(n * n) % 7}`, n, at: n * 10 - (n % 3) * 12 }));
  return lib.createSource({
    time,
    maxDelay: 30,
    open: () => {
      let half = 0;
      const pull = () => ({ values: events.slice(half * 20, ++half * 20), done: half === 2 });
      return { pull, position: () => half, seek: (to) => (half = to) };
    },
  });
}

const patterns: Scenario = {
  branches() {
    const steps = {
      even: { where: ({ n }) => n % 2 === 0, times: [1, 2] },
      never: { where: ({ n }) => n % 11 === 0, absent: true },
      odd: { where: ({ n }) => n % 2 === 1, times: 2 },
    };
    return {
      matchPattern: visits().pipe(lib.matchPattern({ ...side, within: 120, steps, timeouts: true, flushAtEnd: false })),
    };
  },
};

const emptyRows: Scenario = {
  branches() {
    const options = { ...side, aggregate: lib.agg.count(), size: 20 };
    return {
      tumblingWindow: visits().pipe(lib.tumblingWindow({ ...options, emitEmptyFor: Infinity })),
      hoppingWindow: visits().pipe(lib.hoppingWindow({ ...options, hop: 10, emitEmptyFor: 30, allowedLateness: 60 })),
    };
  },
};

export const scenarios: Record<string, Scenario> = { ...earlier, ...keyed, pieces, patterns, 'empty-rows': emptyRows };

/** How often a scenario was stopped before its checkpoint was kept. */
export const stopsOf = (name: string) => (name === 'pieces' ? 3 : 1);
