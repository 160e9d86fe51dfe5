// Jobs that 0.1.0 ran part of the way, leaving what is in test/fixtures/kafka/format-1. They must never change.
import { map, type Observable, tap } from 'rxjs';
import { agg, pipeline, tumblingWindow, windowRows } from 'rxjs-event-time';
import { fromKafka, partitionedPipeline, repartition, toKafka } from 'rxjs-event-time/kafka';
import { fileCheckpoints } from 'rxjs-event-time/node';

export interface Run {
  brokers: string;
  /** Holds the checkpoints of a plain pipeline. */
  folder: string;
  signal: AbortSignal;
  every: number;
  /** The run fails between storing this checkpoint and committing it. */
  failsAt?: number;
  onRead?: () => void;
}

export const PARTITIONS = 2;
export const ROUNDS = 4;

/** What each input gets in a round: a sale for each of twenty ms. */
export const salesOf = (round: number) =>
  Array.from({ length: 20 }, (_, index) => {
    const timestamp = 1 + round * 20 + index;
    return { partition: index % PARTITIONS, timestamp, key: `shop-${timestamp % 5}`, value: String(timestamp * 3) };
  });

/** The rows for all rounds, where `copies` inputs have had each. */
function totals(copies: number, keyOf: (shop: string) => string): string[] {
  const sums = new Map<string, number>();
  for (let round = 0; round < ROUNDS; round++) {
    for (const { timestamp, key, value } of salesOf(round)) {
      const row = `${timestamp - (timestamp % 15)} ${keyOf(key)}`;
      sums.set(row, (sums.get(row) ?? 0) + Number(value) * copies);
    }
  }
  return Array.from(sums, ([row, sum]) => `${row} ${sum}`).sort();
}

const sales = (options, { onRead }: Run) =>
  fromKafka({ maxDelay: 2, ...options }).pipe(
    tap(() => onRead?.()),
    // JSON has no Date or bigint, so a shuffle writes these in its other form.
    map(({ timestamp, key, value }) => ({ at: new Date(timestamp), shop: key, cents: BigInt(value) })),
  );

const sums = (key) => (sales$) =>
  sales$.pipe(
    tumblingWindow({ time: (sale) => sale.at, size: 15, key, aggregate: agg.sum((sale) => Number(sale.cents)) }),
    windowRows(),
  );

const rowText = ({ start, key, value }) => `${start} ${key} ${value}`;

function checkpointed(name: string, run: Run): Observable<unknown> {
  const { brokers, folder, signal, every, failsAt } = run;
  const store = fileCheckpoints(folder);
  const write = store.write.bind(store);
  store.write = async (id, bytes) => {
    await write(id, bytes);
    if (id === failsAt) throw new Error('crash');
  };
  const build = () =>
    sales({ brokers, topic: [`${name}-a`, `${name}-b`], group: name }, run).pipe(
      sums((sale) => sale.shop),
      toKafka({ brokers, topic: `${name}-out`, value: rowText }),
    );
  return pipeline(build, { checkpoint: { store, every }, signal });
}

const member = (name: string, { brokers, every, signal }: Run, build) =>
  partitionedPipeline(build, { brokers, group: name, topic: `${name}-a`, checkpoint: { every }, signal });

const sameShop = (shop: string) => shop;

export const scenarios = {
  /** Stopped by its signal, with output in its last transaction. */
  stopped: { inputs: ['a', 'b'], job: checkpointed, rows: totals(2, sameShop) },
  /** Its newest checkpoint was stored and never committed. */
  crashed: { inputs: ['a', 'b'], job: checkpointed, rows: totals(2, sameShop) },
  /** Both shuffles have values that no task has read. */
  shuffled: {
    inputs: ['a'],
    job: (name: string, run: Run) =>
      member(name, run, () =>
        sales({ topic: `${name}-a` }, run).pipe(
          repartition({ key: (sale) => [sale.shop, 7n] }),
          sums((sale) => sale.shop),
          map(({ start, value }) => ({ at: start, cents: value })),
          repartition({ id: 'windows', key: (part) => part.at }),
          sums(() => 'all'),
          toKafka({ topic: `${name}-out`, value: rowText }),
        ),
      ),
    rows: totals(1, () => 'all'),
  },
  /** A bounded job that ran to its end after one round. */
  finished: {
    inputs: ['a'],
    job: (name: string, run: Run) =>
      member(name, run, () =>
        sales({ topic: `${name}-a`, bounded: true }, run).pipe(
          toKafka({ topic: `${name}-out`, value: (sale) => String(sale.cents) }),
        ),
      ),
    rows: salesOf(0)
      .map(({ value }) => value)
      .sort(),
  },
};
