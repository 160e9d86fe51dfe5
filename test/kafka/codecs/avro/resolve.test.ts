import { describe, expect, it } from 'vitest';
import { AvroSchema } from '../../../../src/kafka/codecs/avro/avro-schema.js';
import { hex, record } from '../support.js';

const own = (schema) => new AvroSchema(JSON.stringify(schema), []);
const registered = (schema) => new AvroSchema(JSON.stringify(schema), [], { registered: true });
/** Writes a value with one schema, and reads it with another. */
const carry = (writer, reader) => (value) => own(reader).decoder(registered(writer))(registered(writer).encode(value));
const invalid = (message) => expect.objectContaining({ reason: 'invalid', message: expect.stringContaining(message) });
const sizes = (...symbols) => ({ type: 'enum', name: 'Size', symbols });
const withDefault = (type, value) => ({ field: { type, default: value } });

describe('Avro resolution', () => {
  it('rejects only the records that have a symbol which the reader lacks', () => {
    const read = carry(record('Cup', { size: sizes('XL', 'S', 'M') }), record('Cup', { size: sizes('M', 'S') }));
    expect(() => read({ size: 'XL' })).toThrow(invalid('Cup.size: "Size" has no symbol XL'));
    expect([read({ size: 'S' }), read({ size: 'M' })]).toEqual([{ size: 'S' }, { size: 'M' }]);
  });

  it('rejects only the records that have a branch which the reader lacks', () => {
    const read = carry(record('R', { n: ['null', 'int', 'string'] }), record('R', { n: 'long' }));
    expect(() => read({ n: null })).toThrow(invalid('R.n: cannot read "null" as "long"'));
    expect(read({ n: 4 })).toEqual({ n: 4 });
    expect(() => carry(['int', 'string'], ['null', 'int'])('a')).toThrow(invalid('"string" as ["null", "int"]'));
  });

  it('rejects a record that lacks a required field, in each place where it is used', () => {
    const pair = (fields) => record('Pair', { a: ['null', record('Point', fields)], b: ['null', 'Point'] });
    const read = carry(pair({ x: 'int' }), pair({ x: 'int', y: 'int' }));
    expect(read({ a: null, b: null })).toEqual({ a: null, b: null });
    for (const value of [{ a: { x: 1 } }, { b: { x: 1 } }]) {
      expect(() => read(value)).toThrow(invalid('Point.y was not written, and has no default'));
    }
  });

  it('picks a branch by full name, then by alias, then by short name', () => {
    const branch = (name, aliases = []) => ({ ...record(name, { as: withDefault('string', name) }), aliases });
    const reader = [branch('a.Event'), branch('b.Moved', ['c.Event']), branch('b.Event')];
    const readAs = (name) => carry(record(name, {}), reader)({}).as;
    expect(['b.Event', 'c.Event', 'd.Event'].map(readAs)).toEqual(['b.Event', 'b.Moved', 'a.Event']);
    expect(() => readAs('a.Other')).toThrow(invalid('cannot read "a.Other"'));
  });

  it('reads a union of records wherever it comes again', () => {
    const schema = record('Trip', {
      out: [record('Bus', { line: 'int' }), record('Walk', { km: 'double' })],
      back: ['Bus', 'Walk'],
    });
    const trip = { out: { km: 2 }, back: { km: 3 } };
    expect(carry(schema, schema)(trip)).toStrictEqual(trip);
  });

  it('fills a field from its name before its alias, and two fields from one', () => {
    const aliased = (...aliases) => ({ field: { type: 'long', aliases } });
    const read = carry(record('R', { a: 'int', b: 'int' }), record('R', { b: aliased('a'), c: aliased('b') }));
    expect(read({ a: 1, b: 2 })).toEqual({ b: 2, c: 2 });
  });

  it.each([
    ['long', 'double', -(2n ** 60n) - 1n, -(2 ** 60)],
    ['long', 'float', -(2n ** 62n), -(2 ** 62)],
    ['int', 'double', -3, -3],
    ['float', 'double', 0.5, 0.5],
    ['string', 'bytes', 'a', hex('61')],
    ['bytes', 'string', hex('61'), 'a'],
  ])('promotes %s to %s', (writer, reader, value, expected) => {
    expect(carry(writer, reader)(value)).toEqual(expected);
  });

  it.each([
    ['long', 'int', 1],
    ['double', 'float', 1],
    [{ type: 'fixed', name: 'F', size: 1 }, { type: 'fixed', name: 'F', size: 2 }, hex('01')],
    [{ type: 'map', values: 'string' }, { type: 'map', values: 'int' }, { a: 'b' }],
  ])('does not read %j as %j', (writer, reader, value) => {
    expect(() => carry(writer, reader)(value)).toThrow(invalid('cannot read'));
  });

  it('tells damage from a mismatch', () => {
    expect(() => own(sizes('S')).decoder(own(sizes('S')))(hex('08'))).toThrow(RangeError);
    expect(() => own('int').decoder(own(['int']))(hex('08'))).toThrow(RangeError);
  });
});

describe('a registered Avro schema that is not legal', () => {
  const Row = record('my-db.2024.line-items', {
    'unit price': 'int',
    '1st': sizes('x-large', 'größer'),
    "a'];throw 1;//": ['null', 'line-items'],
    ['__proto__']: withDefault(record('Extra-Info', { 'is-new': withDefault('boolean', false) }), { 'is-new': true }),
  });
  const rowOf = (next) => ({
    'unit price': 3,
    '1st': 'größer',
    "a'];throw 1;//": next,
    ['__proto__']: { 'is-new': false },
  });

  it('keeps its names, whether it is read as it is or resolved', () => {
    const schema = registered(Row);
    const row = rowOf(rowOf(null));
    expect(schema.encode(row)).toEqual(hex('06 02 02  06 02 00 00  00'));
    expect(schema.decoder(schema)(schema.encode(row))).toStrictEqual(row);
    expect(carry(Row, Row)(row)).toStrictEqual(row);
  });

  it('gives a default with its true names', () => {
    const { fields } = Row;
    const found = carry({ ...Row, fields: [] }, { ...Row, fields: fields.slice(3) })({});
    expect(Object.entries(found)).toEqual([['__proto__', { 'is-new': true }]]);
  });

  it('is read into legal names by aliases', () => {
    const reader = {
      ...record('Item', { price: { field: { type: 'int', aliases: ['unit price'] } } }),
      aliases: ['line-items'],
    };
    expect(carry(Row, reader)(rowOf(null))).toEqual({ price: 3 });
  });

  it('has its true names in messages', () => {
    expect(() => registered(Row).encode({ ...rowOf(null), 'unit price': 'x' })).toThrow(
      'unit price must be an Avro int',
    );
  });

  it.each([
    ['string', null, 'a'],
    [['null', 'int'], 'none', 1],
    [{ ...sizes('S'), default: 'M' }, 'L', 'S'],
  ])('loses only the default of %j that does not fit, which a user must mend', (type, bad, value) => {
    const schema = record('R', { a: withDefault(type, bad), b: withDefault('int', 7) });
    const parsed = registered(schema);
    expect(parsed.decoder(parsed)(parsed.encode({ a: value }))).toEqual({ a: value, b: 7 });
    expect(() => own(schema)).toThrow('default');
  });

  it('takes a large default for a double as a number, and for a long exactly', () => {
    const text =
      '{"type":"record","name":"R","fields":[{"name":"a","type":"double","default":100000000000000000},{"name":"b","type":"long","default":100000000000000001}]}';
    expect(new AvroSchema(text, []).decoder(own(record('R', {})))(hex(''))).toEqual({ a: 1e17, b: 10n ** 17n + 1n });
  });
});
