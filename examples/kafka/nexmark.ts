// NEXMark on Kafka, and Q4 to Q7 in many processes. No one key serves any of these, so each takes two steps.
// Try it with: npm run member -- q4 --feed
import { filter, map, mergeMap, type Observable, type OperatorFunction, pipe } from 'rxjs';
import {
  type Aggregator,
  agg,
  aggregateByKey,
  type Duration,
  hoppingWindow,
  type NexmarkEvent,
  type NexmarkQ4Result,
  type NexmarkQ5Result,
  type NexmarkQ6Result,
  type NexmarkQ7Result,
  nexmarkQ7,
  topNByKey,
  tumblingWindow,
  type WinningBidsOptions,
  winningBids,
} from 'rxjs-event-time';
import {
  type FromKafkaOptions,
  fromKafka,
  jsonCodec,
  type KafkaOptions,
  repartition,
  toKafka,
} from 'rxjs-event-time/kafka';

/** Writes events as JSON, each dated by its own time. */
export function writeEvents(kafka: KafkaOptions, topic: string) {
  return toKafka<NexmarkEvent>({
    ...kafka,
    topic,
    key: (event) => (event.type === 'bid' ? event.bidder : event.id),
    timestamp: (event) => event.dateTime,
  });
}

/** Reads what `writeEvents` wrote. */
export function readEvents(options: Omit<FromKafkaOptions<NexmarkEvent>, 'codec'>): Observable<NexmarkEvent> {
  return fromKafka({ ...options, codec: jsonCodec<NexmarkEvent>() }).pipe(
    map(({ value }) => value),
    filter((event) => event !== null),
  );
}

export function writeMeans(kafka: KafkaOptions, topic: string) {
  return toKafka<NexmarkQ4Result>({ ...kafka, topic, key: (row) => row.category });
}

/** Finds each auction's sale in the partition of the auction, and sends it on to that of its category or seller. */
function salesBy(field: 'category' | 'seller', shuffle: string, options: WinningBidsOptions = {}) {
  return pipe(
    filter((event: NexmarkEvent) => event.type !== 'person'),
    repartition({ id: 'auctions', key: (event) => (event.type === 'bid' ? event.auction : event.id) }),
    winningBids(options),
    map(({ auction: { id, category, seller, expires }, bid: { price } }) => ({ id, category, seller, expires, price })),
    repartition({ id: shuffle, key: (sale) => sale[field] }),
    // A running mean depends on the order. Sales come from every partition, so put them back by time and then id.
    tumblingWindow({ time: (sale) => sale.expires, size: 1 }),
    mergeMap(({ rows }) => rows.flatMap((row) => row.value).sort((a, b) => a.id - b.id)),
  );
}

/** Gives the rows of `nexmarkQ4`, each in the partition of its category. */
export function partitionedQ4(): OperatorFunction<NexmarkEvent, NexmarkQ4Result> {
  return pipe(
    salesBy('category', 'categories'),
    aggregateByKey({ key: (sale) => sale.category, aggregate: agg.avg((sale) => sale.price), emit: 'updates' }),
    map(({ key, value }) => ({ category: key, avgPrice: value! })),
  );
}

/** Gives the rows of `nexmarkQ5`. Each auction is counted whole in one partition, so the winners are among theirs. */
export function partitionedQ5(
  size: Duration = '60m',
  hop: Duration = '1m',
): OperatorFunction<NexmarkEvent, NexmarkQ5Result> {
  return pipe(
    filter((event) => event.type === 'bid'),
    repartition({ id: 'auctions', key: (bid) => bid.auction }),
    hoppingWindow({ time: (bid) => bid.dateTime, size, hop, key: (bid) => bid.auction, aggregate: agg.count() }),
    topNByKey({ n: 1, ties: true, by: (row) => row.value }),
    mergeMap(({ start, end, rows }) =>
      rows.flatMap((group) => group.value.map((row) => ({ start, end, auction: row.key, count: row.value }))),
    ),
    bestOfEachWindow((candidate) => candidate.count),
  );
}

const meanOfLastTen: Aggregator<{ seller: number; price: number }, number, number[]> = {
  create: () => [],
  add: (prices, { price }) => [...prices, price].slice(-10),
  merge: (prices, later) => [...prices, ...later].slice(-10),
  result: (prices) => prices.reduce((sum, price) => sum + price) / prices.length,
};

/** Gives the rows of `nexmarkQ6`, each in the partition of its seller. */
export function partitionedQ6(): OperatorFunction<NexmarkEvent, NexmarkQ6Result> {
  return pipe(
    salesBy('seller', 'sellers', { closing: 'exclusive' }),
    aggregateByKey({ key: (sale) => sale.seller, aggregate: meanOfLastTen, emit: 'updates' }),
    map(({ key, value }) => ({ seller: key, avgPrice: value })),
  );
}

/** Gives the rows of `nexmarkQ7`. The highest bid is the highest of some partition, so it needs no first shuffle. */
export function partitionedQ7(size: Duration = '1m'): OperatorFunction<NexmarkEvent, NexmarkQ7Result> {
  return pipe(
    nexmarkQ7({ size }),
    bestOfEachWindow((bid) => bid.price),
  );
}

/** Brings together the candidates that the partitions have for each window, and keeps those with the highest score. */
function bestOfEachWindow<T extends { start: number }>(score: (candidate: T) => number): OperatorFunction<T, T> {
  return pipe(
    repartition({ id: 'windows', key: (candidate) => candidate.start }),
    // A window's results have its start as their time, so this gathers the candidates of one window.
    tumblingWindow({ time: (candidate) => candidate.start, size: 1 }),
    mergeMap(({ rows }) => {
      const candidates = rows.flatMap((row) => row.value);
      const highest = Math.max(...candidates.map(score));
      return candidates.filter((candidate) => score(candidate) === highest);
    }),
  );
}
