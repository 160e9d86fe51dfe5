import { from, map, type OperatorFunction } from 'rxjs';
import {
  agg,
  aggregateByKey,
  hoppingWindow,
  type Key,
  sessionWindow,
  topNByKey,
  tumblingWindow,
  windowRows,
} from 'rxjs-event-time';

export interface KeyedEvent {
  readonly at: number;
  readonly key: number;
  readonly amount: number;
}

/** The most by which an event arrives behind a later one. */
export const DISORDER_MS = 500;

/** Whole numbers below a limit. The same each time. */
export function randomBelow(): (limit: number) => number {
  let seed = 1;
  return (limit) => {
    seed = (seed * 48_271) % 2_147_483_647;
    return (seed % limit) | 0;
  };
}

/** Ten events a millisecond, one in ten out of order. `keyOf` is given the event's number and a source of chance. */
export function keyedEvents(
  count: number,
  keyOf: (index: number, below: (limit: number) => number) => number,
): KeyedEvent[] {
  const below = randomBelow();
  return Array.from({ length: count }, (_, index) => ({
    at: 1_450_000_000_000 + Math.floor(index / 10) - (below(10) === 0 ? below(DISORDER_MS) : 0),
    key: keyOf(index, below),
    amount: below(1000),
  }));
}

/** Runs operators on values of many shapes, so that shared code is as it would be in an app with other pipelines. */
export function runOtherPipelines(): void {
  for (let shape = 0; shape < 6; shape++) {
    const field = `field${shape}`;
    const values = Array.from({ length: 20_000 }, (_, at) => ({ [field]: at % 97, at: at * 1.5 }));
    type Value = (typeof values)[number];
    const read = (value: Value): number => value[field]!;
    const key: (value: Value) => Key = [
      read,
      (value: Value) => `k${read(value)}`,
      (value: Value) => [read(value) % 3, 'k'],
    ][shape % 3]!;
    const aggregate = [
      agg.sum(read),
      agg.max(read),
      agg.avg(read),
      agg.countDistinct(read),
      agg.count(read),
      { all: agg.collect(read) },
    ][shape]!;
    const time = [(value: Value) => value.at, (value: Value) => new Date(value.at)][shape % 2]!;
    const common = { time, key, aggregate: aggregate as never, maxDelay: shape };
    const operators: OperatorFunction<Value, unknown>[] = [
      (input) =>
        input.pipe(
          hoppingWindow({ ...common, size: 900, hop: 300 }),
          topNByKey({ n: 2, by: (row) => String(row.key) }),
        ),
      (input) =>
        input.pipe(
          map((value) => ({ ...value })),
          tumblingWindow({ ...common, size: 500 }),
          windowRows(),
        ),
      sessionWindow({ ...common, gap: 100 }),
      aggregateByKey({ key, aggregate: aggregate as never }),
      topNByKey({ n: 3, key, by: read }),
    ];
    for (const operator of operators) from(values).pipe(operator).subscribe();
  }
}
