import { filter, from, lastValueFrom, toArray } from 'rxjs';
import { temporalJoin } from 'rxjs-event-time';
import { schemaRegistry } from 'rxjs-event-time/kafka';
import { expect, it, onTestFinished } from 'vitest';
import { startMockRegistry } from '../../../examples/support/mock-registry.js';
import { contextOf, hex, readRecords, record, write } from './support.js';

const optional = (type) => ({ field: { type: ['null', type], default: null } });
const Key = record('shop-db.public.prices.Key', { item: 'string' });
const Value = record('Value', {
  item: 'string',
  price: optional({
    type: 'bytes',
    scale: 2,
    precision: 10,
    logicalType: 'decimal',
    'connect.name': 'org.apache.kafka.connect.data.Decimal',
  }),
  'listed-on': optional({ type: 'int', 'connect.name': 'io.debezium.time.Date' }),
});
const Envelope = record('shop-db.public.prices.Envelope', {
  before: optional(Value),
  after: optional('Value'),
  source: record('io.debezium.connector.postgresql.Source', { ts_ms: 'long' }),
  op: 'string',
});

it('a Debezium topic is the table of a temporalJoin, with its deletes', async () => {
  const mock = await startMockRegistry();
  onTestFinished(() => mock.close());
  const registry = schemaRegistry(mock.url);
  const key = await write(registry.avro({ schema: Key }), { item: 'tea' }, contextOf('views', 'key'));
  const stored = registry.avro({ schema: Envelope });
  const row = (price) => ({ item: 'tea', price: hex(price), 'listed-on': 1 });
  // The connector is behind, so the records' own timestamps are far later than the changes.
  const timestamp = 1000;
  const change = async (op, ts_ms, rows) => ({
    key,
    timestamp,
    value: await write(stored, { op, source: { ts_ms }, ...rows }),
  });

  const { messages, rejects, highest } = await readRecords(
    {
      keyCodec: registry.avro(),
      codec: registry.avro({ logicalTypes: true }),
      time: ({ value }) => value?.source.ts_ms ?? 0,
    },
    [
      await change('r', 10, { after: row('01 2c') }),
      await change('u', 20, { after: row('01 5e') }),
      await change('d', 30, { before: { item: 'tea' } }),
      { key, timestamp, value: null },
      await change('c', 40, { after: row('01 90') }),
    ],
  );
  expect([rejects, highest]).toEqual([[], 40]);
  expect(messages[0].value.after).toStrictEqual({ item: 'tea', price: '3.00', 'listed-on': 86_400_000 });

  const joined$ = from([5, 15, 20, 35, 45]).pipe(
    temporalJoin(from(messages).pipe(filter(({ value }) => value !== null)), {
      left: { key: () => 'tea', time: (at) => at },
      right: {
        key: ({ key }) => key.item,
        time: ({ value }) => value.source.ts_ms,
        deleted: ({ value }) => value.op === 'd',
      },
      type: 'left',
    }),
    toArray(),
  );
  const prices = (await lastValueFrom(joined$)).map(({ right }) => right?.value.after.price);
  expect(prices).toEqual([undefined, '3.00', '3.50', undefined, '4.00']);
});
