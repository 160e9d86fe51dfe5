// The topics of the top-pages job: users and page views as Avro, dated by their records' timestamps.
import { filter, interval, map, merge, mergeMap, type Observable, range } from 'rxjs';
import type { Duration, PageView, TopPage, User } from 'rxjs-event-time';
import { fromKafka, type KafkaOptions, type SchemaRegistry, toKafka } from 'rxjs-event-time/kafka';

export interface TrafficTopics {
  readonly kafka: KafkaOptions;
  readonly registry: SchemaRegistry;
  readonly users: string;
  readonly views: string;
  readonly output: string;
}

export interface Reading {
  readonly maxDelay: Duration;
  readonly idleAfter?: Duration;
  readonly bounded?: boolean;
}

type UserRecord = { registertime: number; userid: string; regionid: string; gender: string };
type ViewRecord = { viewtime: number; userid: string; pageid: string };

const record = (name: string, fields: Record<string, string>) => ({
  schema: {
    type: 'record',
    namespace: 'ksql',
    name,
    fields: Object.entries(fields).map(([name, type]) => ({ name, type })),
  },
});

/** The fields are those of Confluent's sample data, so its generator can feed these topics too. */
export const userCodec = (registry: SchemaRegistry) =>
  registry.avro<UserRecord>(
    record('users', { registertime: 'long', userid: 'string', regionid: 'string', gender: 'string' }),
  );

export const viewCodec = (registry: SchemaRegistry) =>
  registry.avro<ViewRecord>(record('pageviews', { viewtime: 'long', userid: 'string', pageid: 'string' }));

export function readUsers({ kafka, registry, users }: TrafficTopics, reading: Reading): Observable<User> {
  return fromKafka({ ...kafka, ...reading, topic: users, codec: userCodec(registry) }).pipe(
    filter(({ value }) => value !== null),
    map(({ timestamp, value }) => ({ time: timestamp, userid: value!.userid, gender: value!.gender })),
  );
}

export function readViews({ kafka, registry, views }: TrafficTopics, reading: Reading): Observable<PageView> {
  return fromKafka({ ...kafka, ...reading, topic: views, codec: viewCodec(registry) }).pipe(
    filter(({ value }) => value !== null),
    map(({ timestamp, value }) => ({ time: timestamp, ...value! })),
  );
}

/** Writes each row as JSON, under its gender. */
export function writeTopPages({ kafka, output }: TrafficTopics) {
  return toKafka<TopPage>({ ...kafka, topic: output, key: (row) => row.gender, timestamp: (row) => row.end });
}

/** Makes up traffic for as long as it is subscribed: nine users, one change to a user and fifty views each second. */
export function feedTraffic({ kafka, registry, users, views }: TrafficTopics): Observable<unknown> {
  const between = (low: number, high: number): number => low + Math.floor(Math.random() * (high - low + 1));
  const users$ = merge(range(1, 9), interval(1000).pipe(map(() => between(1, 9)))).pipe(
    map((id) => ({
      at: Date.now(),
      user: {
        registertime: Date.UTC(2017, between(2, 13)),
        userid: `User_${id}`,
        regionid: `Region_${between(1, 9)}`,
        gender: ['MALE', 'FEMALE', 'OTHER'][between(0, 2)]!,
      },
    })),
  );
  const views$ = interval(100).pipe(
    mergeMap((tick) => range(tick * 5, 5)),
    map((index) => ({
      at: Date.now(),
      view: { viewtime: 1 + index * 10, userid: `User_${between(1, 9)}`, pageid: `Page_${between(10, 99)}` },
    })),
  );
  return merge(
    users$.pipe(
      toKafka({
        ...kafka,
        topic: users,
        codec: userCodec(registry),
        key: ({ user }) => user.userid,
        value: ({ user }) => user,
        timestamp: ({ at }) => at,
      }),
    ),
    views$.pipe(
      toKafka({
        ...kafka,
        topic: views,
        codec: viewCodec(registry),
        key: ({ view }) => view.viewtime,
        value: ({ view }) => view,
        timestamp: ({ at }) => at,
      }),
    ),
  );
}
