// A job that was run part of the way, leaving what is in test/fixtures/kafka/format-2. It must never change.
import { map, mergeMap, range } from 'rxjs';
import { agg, aggregateByKey } from 'rxjs-event-time';
import { fromKafka, partitionedPipeline } from 'rxjs-event-time/kafka';
import { brokers, write } from '../support/client.js';

export const FIXTURE = 'test/fixtures/kafka/format-2/pieces';
export const NAME = 'format-2-pieces';
export const INPUT = `${NAME}-a`;
export const PARTITIONS = 2;

/**
 * How many items of each task a round adds to. The fixture has all but the last round: a base, a fold with its
 * tombstones, a piece of changes, and changes that stay in the manifest.
 */
export const ROUNDS = [1200, 1200, 100, 5, 1200];

export const feedRound = (round: number) =>
  write(
    INPUT,
    Array.from({ length: PARTITIONS }, (_, partition) => ({ partition, value: String(round) })),
  );

/** Each round adds a digit of its own. */
export const totalOf = (item: number) =>
  ROUNDS.reduce((total, items, round) => total + (item < items * PARTITIONS ? 10 ** round : 0), 0);

export function stock(signal: AbortSignal) {
  const build = (partition: number) =>
    fromKafka({ topic: INPUT }).pipe(
      map(({ value }) => Number(value)),
      mergeMap((round) => range(ROUNDS[round]).pipe(map((index) => ({ item: index * PARTITIONS + partition, round })))),
      // Long keys make a large state that gzip makes small.
      aggregateByKey({
        key: ({ item }) => String(item).padEnd(1000),
        aggregate: agg.sum(({ round }) => 10 ** round),
        emit: 'updates',
      }),
      map(({ key, value }) => [Number(key), value]),
    );
  return partitionedPipeline(build, { brokers, topic: INPUT, group: NAME, checkpoint: { every: '5m' }, signal });
}
