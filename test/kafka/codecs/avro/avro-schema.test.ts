import { readFileSync } from 'node:fs';
import avsc from 'avsc';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { AvroSchema } from '../../../../src/kafka/codecs/avro/avro-schema.js';
import { describeWithReferenceData, referencePath } from '../../../support/reference-data.js';
import { hex, record } from '../support.js';

const parse = (schema) => new AvroSchema(JSON.stringify(schema), []);
const encode = (schema, value) => parse(schema).encode(value);
function decode(schema, bytes, readerSchema?) {
  const writer = parse(schema);
  return (readerSchema ? parse(readerSchema) : writer).decoder(writer)(bytes);
}

describe('Avro longs', () => {
  it.each([
    ['82 80 80 80 80 80 80 20', 9007199254740993n],
    ['fe ff ff ff ff ff ff 1f', 9007199254740991],
    ['fd ff ff ff ff ff ff 1f', -9007199254740991],
    ['fe ff ff ff ff ff ff ff ff 01', 2n ** 63n - 1n],
    ['ff ff ff ff ff ff ff ff ff 01', -(2n ** 63n)],
    ['01', -1],
  ])('%s is exactly %s', (bytes, value) => {
    expect(decode('long', hex(bytes))).toBe(value);
    expect(encode('long', value)).toEqual(hex(bytes));
  });

  it('keeps every long, in a union and under a logical type too', () => {
    const schema = parse(['null', { type: 'long', logicalType: 'timestamp-nanos' }]);
    const longs = fc
      .integer({ min: 1, max: 64 })
      .chain((bits) => fc.bigInt(-(2n ** BigInt(bits - 1)), 2n ** BigInt(bits - 1) - 1n));
    fc.assert(
      fc.property(longs, (long) => {
        const value = Number.isSafeInteger(Number(long)) ? Number(long) : long;
        expect(schema.decoder(schema)(schema.encode(long))).toBe(value);
        expect(schema.encode(value)).toEqual(schema.encode(long));
      }),
      { seed: 1, numRuns: 1000 },
    );
  });

  it('refuses what is not a long', () => {
    for (const value of [2n ** 63n, 2 ** 53, 0.5, '1'])
      expect(() => encode('long', value)).toThrow('must be an Avro long');
    expect(() => decode('long', hex('ff ff ff ff ff ff ff ff ff 7f'))).toThrow('more than 64 bits');
  });
});

describe('Avro unions', () => {
  it('are unwrapped whatever their branches', () => {
    expect(decode(['null', 'int', 'double'], hex('02 18'))).toBe(12);
    expect(decode(['null', 'int'], hex('02 18'))).toBe(12);
    expect(decode(['null', 'int', 'double'], hex('00'))).toBe(null);
  });

  it.each([
    [['null', 'int', 'double'], 12, 1],
    [['null', 'int', 'double'], 1.5, 2],
    [['int', 'long'], 2 ** 40, 1],
    [['float', 'double'], 0.1, 1],
    [[record('A', { a: 'int' }), record('B', { a: 'int', b: 'int' })], { a: 1, b: 2 }, 1],
    [[{ type: 'enum', name: 'E', symbols: ['X'] }, 'string'], 'Y', 1],
    [[{ type: 'enum', name: 'E', symbols: ['X'] }, 'string'], 'constructor', 1],
    [[{ type: 'map', values: 'int' }, 'bytes'], hex('01'), 1],
  ])('%j writes %j by the branch that keeps it', (schema, value, branch) => {
    const bytes = encode(schema, value);
    expect(bytes[0]).toBe(branch * 2);
    expect(decode(schema, bytes)).toStrictEqual(value);
  });

  it('writes a missing optional field as null, and takes a default of any branch', () => {
    const schema = record('R', { a: ['string', 'null'], b: { field: { type: ['string', 'null'], default: null } } });
    expect(decode(schema, encode(schema, {}))).toEqual({ a: null, b: null });
  });

  it('reads a long as a long when the reader has a double too', () => {
    expect(decode('long', encode('long', 2n ** 60n + 1n), ['double', 'long'])).toBe(2n ** 60n + 1n);
  });
});

describe('Avro records', () => {
  it('are plain objects at every depth, with or without a reader schema', () => {
    const schema = record('Node', {
      tags: { type: 'array', items: record('Tag', { n: 'int' }) },
      next: ['null', 'Node'],
    });
    const value = { tags: [{ n: 1 }], next: { tags: [], next: null } };
    for (const found of [decode(schema, encode(schema, value)), decode(schema, encode(schema, value), schema)]) {
      expect(found).toStrictEqual(value);
      for (const part of [found, found.next, found.tags[0]]) expect(Object.getPrototypeOf(part)).toBe(Object.prototype);
    }
  });

  it('follow the rules of schema evolution', () => {
    const colours = (symbols) => ({ type: 'enum', name: 'Colour', symbols, default: 'RED' });
    const old = record('old.View', {
      url: 'string',
      gone: { type: 'map', values: { type: 'array', items: 'long' } },
      n: 'int',
      colour: colours(['RED', 'TEAL']),
    });
    const next = record('next.View', {
      page: { field: { type: 'string', aliases: ['url'] } },
      n: ['null', 'long'],
      colour: colours(['RED']),
      tags: { field: { type: [{ type: 'array', items: 'string' }, 'null'], default: ['new'] } },
    });
    const bytes = encode(old, { url: '/', gone: { a: [1, 2] }, n: 3, colour: 'TEAL' });
    expect(decode(old, bytes, next)).toStrictEqual({ page: '/', n: 3, colour: 'RED', tags: ['new'] });
  });

  it('name the field that cannot be written', () => {
    expect(() => encode(record('R', { inner: record('I', { n: 'int' }) }), { inner: { n: 'x' } })).toThrow(
      'inner.n must be an Avro int, but is "x"',
    );
  });

  it('take any Uint8Array for bytes and fixed', () => {
    const schema = record('R', { a: ['null', 'bytes'], b: { type: 'fixed', name: 'F', size: 1 } });
    expect(encode(schema, { a: Uint8Array.of(7), b: Uint8Array.of(8) })).toEqual(hex('02 02 07 08'));
  });

  it('keep a map key called __proto__ as data', () => {
    const schema = { type: 'map', values: record('R', { n: 'int' }) };
    const found = decode(schema, encode(schema, JSON.parse('{"__proto__":{"n":1}}')));
    expect(Object.entries(found)).toEqual([['__proto__', { n: 1 }]]);
  });

  it('take a Map for a map', () => {
    expect(encode({ type: 'map', values: 'int' }, new Map([['a', 1]]))).toEqual(hex('02 02 61 02 00'));
  });

  it('read blocks that give their size in bytes', () => {
    expect(decode({ type: 'array', items: 'int' }, hex('03 04 02 04  02 06  00'))).toEqual([1, 2, 3]);
  });

  it.each([
    { type: 'array', items: 'null' },
    { type: 'map', values: 'int' },
  ])('refuse a damaged count in %j, read or skipped', (type) => {
    const bytes = hex('80 80 80 80 80 80 01');
    expect(() => decode(record('R', { a: type }), bytes)).toThrow('cannot hold');
    expect(() => decode(record('R', { a: type }), bytes, record('R', {}))).toThrow('cannot hold');
  });

  it('refuse bytes that are cut short or left over', () => {
    expect(() => decode('string', hex('04 61'))).toThrow('truncated');
    expect(() => decode('string', hex('02 61 61'))).toThrow('trailing');
  });
});

describeWithReferenceData("Confluent's sample schemas", () => {
  it.each(['pageviews', 'users', 'users_array_map'])('%s is read and written as avsc does it', (name) => {
    const schema = JSON.parse(readFileSync(referencePath('pageviews', `${name}.avsc`), 'utf8'));
    const type = avsc.Type.forSchema(schema);
    for (let count = 0; count < 20; count++) {
      const value = type.random();
      expect(decode(schema, type.toBuffer(value))).toEqual({ ...value });
      expect(encode(schema, value)).toEqual(type.toBuffer(value));
    }
  });
});
