import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { AvroSchema } from '../../../../src/kafka/codecs/avro/avro-schema.js';
import { hex, record } from '../support.js';

const plain = (schema) => new AvroSchema(JSON.stringify(schema), []);
const logical = (schema) => new AvroSchema(JSON.stringify(schema), [], { logicalTypes: true });
const decode = (schema, bytes) => schema.decoder(schema)(bytes);
const avro = (type, logicalType, more?) => ({ type, logicalType, ...more });
const connect = (type, name, more?) => ({ type, 'connect.name': name, ...more });
const money = avro('bytes', 'decimal', { precision: 6, scale: 2 });
const anyScale = {
  ...record('VariableScaleDecimal', { scale: 'int', value: 'bytes' }),
  'connect.name': 'io.debezium.data.VariableScaleDecimal',
};
const zoned = connect('string', 'io.debezium.time.ZonedTimestamp');
const micros = avro('long', 'timestamp-micros');
const DAY = Date.UTC(2024, 1, 29);
const NOON = DAY + 12 * 3_600_000 + 7;

describe('Avro with logicalTypes', () => {
  it.each([
    [money, hex('04 d2'), '12.34'],
    [money, hex('ff'), '-0.01'],
    [money, hex('00'), '0.00'],
    [money, hex('00 80'), '1.28'],
    [money, hex('80'), '-1.28'],
    [avro('fixed', 'decimal', { name: 'D', size: 3, precision: 6 }), hex('ff ff fe'), '-2'],
    [
      connect('bytes', 'org.apache.kafka.connect.data.Decimal', { 'connect.parameters': { scale: '3' } }),
      hex('05'),
      '0.005',
    ],
    [
      connect('bytes', 'org.apache.kafka.connect.data.Decimal', { 'connect.parameters': { scale: '-2' } }),
      hex('05'),
      '500',
    ],
    [anyScale, { scale: 3, value: hex('05 dc') }, '1.500'],
    [avro('int', 'date'), 19782, DAY],
    [avro('long', 'timestamp-millis'), NOON, NOON],
    [micros, NOON * 1000, NOON],
    [micros, 2n ** 63n - 1n, Infinity],
    [avro('long', 'local-timestamp-nanos'), BigInt(NOON) * 1_000_000n, NOON],
    [connect('int', 'org.apache.kafka.connect.data.Date'), -1, -86_400_000],
    [connect('int', 'io.debezium.time.Date'), 19782, DAY],
    [connect('long', 'io.debezium.time.MicroTimestamp'), NOON * 1000, NOON],
    [connect('long', 'io.debezium.time.NanoTimestamp'), BigInt(NOON) * 1_000_000n, NOON],
    [connect('string', 'io.debezium.time.IsoDate'), '2024-02-29Z', DAY],
    [zoned, '2024-02-29T12:00:00.007Z', NOON],
    [zoned, '-infinity', -Infinity],
    [avro('int', 'time-millis'), 5, 5],
    [avro('string', 'date'), 'today', 'today'],
  ])('%j stores %o for %o, and without the option gives what is stored', (type, stored, value) => {
    const schema = record('R', { a: ['null', type] });
    const bytes = plain(schema).encode({ a: stored });
    expect(decode(logical(schema), bytes)).toStrictEqual({ a: value });
    expect(logical(schema).decoder(logical(schema))(bytes)).toStrictEqual({ a: value });
    expect(logical(schema).encode({ a: value })).toEqual(bytes);
    expect(decode(plain(schema), bytes)).toEqual({ a: stored });
  });

  it.each([
    [micros, 1999, 1],
    [micros, -1, -1],
    [zoned, '2024-02-29T13:00:00.007999+01:00', NOON],
  ])('rounds %j down from %j', (type, stored, ms) => {
    expect(decode(logical(type), plain(type).encode(stored))).toBe(ms);
  });

  it('keeps every digit of a decimal', () => {
    fc.assert(
      fc.property(fc.bigInt(-(10n ** 38n), 10n ** 38n), fc.nat(40), (unscaled, scale) => {
        const schema = logical(avro('bytes', 'decimal', { precision: 40, scale }));
        const [whole, fraction = ''] = decode(schema, schema.encode(`${unscaled}e-${scale}`)).split('.');
        expect([BigInt(whole + fraction), fraction.length]).toEqual([unscaled, scale]);
      }),
      { seed: 1, numRuns: 300 },
    );
  });

  it.each([
    [money, 1.5, '1.50'],
    [money, 7n, '7.00'],
    [money, '1.2300', '1.23'],
    [micros, new Date(NOON), NOON],
  ])('writes %j from %o', (type, given, value) => {
    expect(decode(logical(type), logical(type).encode(given))).toBe(value);
  });

  it.each([
    [money, '1.234', 'a decimal of scale 2 and precision 6'],
    [money, 0.1 + 0.2, 'a decimal'],
    [money, '10000', 'a decimal'],
    [money, '1,5', 'a decimal'],
    [avro('fixed', 'decimal', { name: 'D', size: 1, precision: 3 }), 128, 'a decimal'],
    [avro('int', 'date'), NOON, 'the epoch ms of a midnight in UTC'],
    [micros, 0.5, 'a time in whole epoch ms'],
    [micros, '2024-02-29', 'a time'],
    [zoned, new Date(Number.NaN), 'a time'],
    [avro('long', 'timestamp-nanos'), Date.UTC(2300, 0), 'an Avro long'],
  ])('refuses to write %j from %o', (type, a, rule) => {
    expect(() => logical(record('R', { a: type })).encode({ a })).toThrow(`a must be ${rule}`);
  });

  it("goes by the writer's unit and scale, or by the reader's if the writer has none", () => {
    const carry = (writer, reader, stored) => logical(reader).decoder(logical(writer))(plain(writer).encode(stored));
    expect(carry(micros, avro('long', 'timestamp-millis'), 5000)).toBe(5);
    expect(carry(money, { ...money, scale: 4 }, hex('7b'))).toBe('1.23');
    expect(carry('long', micros, 5000)).toBe(5);
    expect(carry(micros, 'long', 5000)).toBe(5000);
    expect(() => carry(money, zoned, hex('7b'))).toThrow('cannot read a decimal as a time');
  });

  it('converts a default, and a type that is used again by its name', () => {
    const schema = record('R', {
      a: { field: { type: avro('int', 'date'), default: 1 } },
      b: { field: { type: anyScale, default: { scale: 1, value: '\u000f' } } },
      c: { field: { type: ['null', 'VariableScaleDecimal'], default: null } },
    });
    expect(logical(schema).decoder(logical(record('R', {})))(hex(''))).toEqual({ a: 86_400_000, b: '1.5', c: null });
    expect(decode(logical(schema), logical(schema).encode({ c: '2.50' })).c).toBe('2.50');
  });

  it('rejects a damaged scale, and text that is no time', () => {
    expect(() => decode(logical(anyScale), plain(anyScale).encode({ scale: 2 ** 30, value: hex('01') }))).toThrow(
      'scale',
    );
    expect(() => decode(logical(zoned), plain(zoned).encode('soon'))).toThrow('"soon" is not a time');
  });
});
