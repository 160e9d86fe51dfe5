// node job.mjs EVENTS memory|disk|alone, in the job's folder. Seven operators on one input, each into a file of its own.
import { filter, merge } from 'rxjs';
import * as lib from 'rxjs-event-time';
import { diskState, fileCheckpoints, toJsonLines } from 'rxjs-event-time/node';

const [count, mode] = [Number(process.argv[2]), process.argv[3]];
const USERS = 4000;
const scrambled = (n: number) => Math.imul(n ^ (n >>> 7), 0x2c1b3c6d) >>> 8;

/** A little out of order. After every 20,000 time leaps, which closes thousands of windows at once. */
const eventAt = (n: number) => ({
  n,
  user: `user ${scrambled(n) % USERS}`.padEnd(24, '.'),
  at: n + 100_000 * Math.floor(n / 20_000) - (scrambled(n + 1) % 50),
});

function open() {
  let next = 0;
  process.send?.('open');
  const pull = () => ({
    values: Array.from({ length: Math.min(100, count - next) }, () => eventAt(next++)),
    done: next === count,
  });
  return { pull, position: () => next, seek: (to) => (next = to) };
}

const time = ({ at }) => at;
const key = ({ user }) => user;
const aggregate = { count: lib.agg.count(), sum: lib.agg.sum(({ n }) => n) };
const side = { key, time };

function build() {
  const events$ = lib.createSource({ time, maxDelay: 50, open });
  const table$ = events$.pipe(filter(({ n }) => n % 5 === 0));
  const pipes = {
    totals: [lib.aggregateByKey({ key, aggregate })],
    windows: [lib.hoppingWindow({ ...side, size: 30_000, hop: 15_000, aggregate }), lib.windowRows()],
    sessions: [lib.sessionWindow({ ...side, gap: 6000, aggregate })],
    firsts: [lib.dedupWithin(9000, side)],
    versions: [lib.temporalJoin(table$, { left: side, right: side, type: 'left' })],
    pairs: [lib.intervalJoin(table$, { left: side, right: side, between: [1, 2000], type: 'left' })],
    silences: [
      lib.processByKey({
        ...side,
        initial: () => ({ due: 0, events: 0 }),
        onEvent({ at }, { state, deleteTimer, setTimer }) {
          deleteTimer(state.due);
          state.due = at + 7000;
          state.events++;
          setTimer(state.due);
        },
        onTimer: ({ key, state }) => [{ key, ...state }],
      }),
    ],
  };
  return merge(...Object.entries(pipes).map(([name, steps]) => events$.pipe(...steps, toJsonLines(`${name}.jsonl`))));
}

lib
  .pipeline(build, {
    checkpoint: mode === 'alone' ? undefined : { store: fileCheckpoints('checkpoints'), every: 10 },
    state: mode === 'disk' ? diskState({ dir: 'state', cachedKeys: 1500 }) : undefined,
  })
  .subscribe({ complete: () => process.disconnect?.() });
