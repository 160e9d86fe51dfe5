import { type Observable, type OperatorFunction, Subject } from 'rxjs';
import { intervalJoin, lookupJoin, temporalJoin } from 'rxjs-event-time';
import { benchmark, type Contender, type Input } from '../harness/benchmark.js';

interface Event {
  readonly key: number;
  readonly at: number;
}

type Join = (right$: Observable<Event>) => OperatorFunction<Event, { left: Event; right: Event }>;

/** Events are shuffled within blocks of this many, which is also the `maxDelay`. */
const BLOCK = 4096;

const side = { key: (event: Event) => event.key, time: (event: Event) => event.at };

/** One event a millisecond on each side, so that each has one partner. Gives the share that found the right one. */
function run(join: Join, multiple: number, keyOf: (at: number) => number, timed: boolean): Contender<Input, number> {
  return {
    events: ({ events }) => events * multiple,
    setup:
      ({ events }) =>
      () => {
        const pairs = (events * multiple) / 2;
        const eventAt = (index: number): Event => {
          const at = index - (index % BLOCK) + (((index % BLOCK) * 1657) % BLOCK);
          return { key: keyOf(at), at };
        };
        const [left$, right$] = [new Subject<Event>(), new Subject<Event>()];
        let found = 0;
        left$.pipe(join(right$)).subscribe(({ left, right }) => {
          if (left.key === right.key && (!timed || left.at === right.at)) found++;
        });
        for (let index = 0; index < pairs; index++) {
          if (timed) left$.next(eventAt(index));
          right$.next(eventAt(index));
        }
        right$.complete();
        if (!timed) for (let index = 0; index < pairs; index++) left$.next(eventAt(index));
        left$.complete();
        if (found !== pairs) throw new Error(`${found} pairs were found, of ${pairs}`);
        return found / pairs;
      },
  };
}

function scaling(title: string, join: Join, timed = true) {
  const spread = (at: number): number => at % 1000;
  const hot = (at: number): number => (at % 10 === 0 ? at % 1000 : -1);
  return benchmark({
    title,
    prepare: ({ scaled }) => ({ events: 2 * BLOCK * scaled(30) }),
    contenders: {
      'even keys': run(join, 1, spread, timed),
      'even keys, ten times': run(join, 10, spread, timed),
      'hot key': run(join, 1, hot, timed),
      'hot key, ten times': run(join, 10, hot, timed),
    },
    targets: [
      { of: 'even keys, ten times', against: 'even keys', measure: 'cpu', atMost: 12 },
      { of: 'hot key, ten times', against: 'hot key', measure: 'cpu', atMost: 12 },
      { of: 'hot key', against: 'even keys', measure: 'cpu' },
    ],
    repeats: 3,
  });
}

export default [
  scaling('intervalJoin', (right$) =>
    intervalJoin(right$, { left: side, right: side, between: [-0.5, 0.5], maxDelay: BLOCK }),
  ),
  scaling('intervalJoin without watermarks, which keeps every event', (right$) =>
    intervalJoin(right$, { left: side, right: side, between: [-0.5, 0.5] }),
  ),
  scaling('temporalJoin', (right$) => temporalJoin(right$, { left: side, right: side, maxDelay: BLOCK })),
  scaling('lookupJoin', (right$) => lookupJoin(right$, { left: { key: side.key }, right: { key: side.key } }), false),
];
