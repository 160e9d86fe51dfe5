// NEXMark on Kafka, and Q4 in many processes: shuffle by auction for the winners, then by category for the means.
// Try it with: npm run member -- q4 --feed
import { filter, map, mergeMap, type Observable, type OperatorFunction, pipe } from 'rxjs';
import {
  agg,
  aggregateByKey,
  type NexmarkEvent,
  type NexmarkQ4Result,
  tumblingWindow,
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

/** Gives the rows of `nexmarkQ4`, each in the partition of its category. */
export function partitionedQ4(): OperatorFunction<NexmarkEvent, NexmarkQ4Result> {
  return pipe(
    filter((event) => event.type !== 'person'),
    repartition({ id: 'auctions', key: (event) => (event.type === 'bid' ? event.auction : event.id) }),
    winningBids(),
    map(({ auction: { id, category, expires }, bid: { price } }) => ({ id, category, expires, price })),
    repartition({ id: 'categories', key: (sale) => sale.category }),
    // A running mean depends on the order. Sales come from every partition, so put them back by time and then id.
    tumblingWindow({ time: (sale) => sale.expires, size: 1 }),
    mergeMap(({ rows }) => rows.flatMap((row) => row.value).sort((a, b) => a.id - b.id)),
    aggregateByKey({ key: (sale) => sale.category, aggregate: agg.avg((sale) => sale.price), emit: 'updates' }),
    map(({ key, value }) => ({ category: key, avgPrice: value! })),
  );
}
