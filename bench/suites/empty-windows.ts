import { NEVER, startWith, take } from 'rxjs';
import { agg, tumblingWindow } from 'rxjs-event-time';
import { benchmark, type Contender, type Input } from '../harness/benchmark.js';

const YEAR_MS = 365 * 86_400_000;

/**
 * Takes the first so many windows, and measures what is held at the last, while the rest of the year is still owed. Gives
 * the events in them and how many windows were not the next second, which should be 1 and 0.
 */
function first(count: (input: Input) => number): Contender<Input, number[]> {
  return {
    events: count,
    setup:
      (input) =>
      ({ liveBytes, report }) => {
        const windows = count(input);
        let [seen, events, outOfTurn] = [0, 0, 0];
        NEVER.pipe(
          startWith(0, YEAR_MS),
          tumblingWindow({ time: (at) => at, size: '1s', maxDelay: 0, aggregate: agg.count(), emitEmptyFor: Infinity }),
          take(windows),
        ).subscribe(({ start, rows }) => {
          events += rows[0]!.value;
          if (start !== 1000 * seen) outOfTurn++;
          if (++seen === windows) report('live MB', liveBytes() / 1e6);
        });
        return [events, outOfTurn + windows - seen];
      },
  };
}

export default benchmark({
  title: 'emitEmptyFor: Infinity, with windows of a second and one event a year ahead',
  prepare: ({ scaled }) => ({ events: scaled(1_000_000) }),
  contenders: { 'take(5)': first(() => 5), many: first(({ events }) => events) },
  targets: [
    { of: 'many', against: 'take(5)', measure: 'live MB', atMost: 1.1 },
    { of: 'take(5)', against: 'many', measure: 'cpu', atMost: 0.01 },
  ],
  repeats: 3,
});
