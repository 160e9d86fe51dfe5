import { randomBytes } from 'node:crypto';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { partitioner } from '../../../src/kafka/scale-out/partition-of.js';
import { ShuffleFormat } from '../../../src/kafka/scale-out/shuffle-format.js';
import { decodeState, encodeState } from '../../../src/kafka/scale-out/state-format.js';

describe('the partition of a key', () => {
  it("is Java's for text, and that of its digits for a number", () => {
    expect([partitioner(12)('100:48069'), partitioner(15)('TT0124')]).toEqual([9, 10]);
    expect([48069, 48069n].map(partitioner(1000))).toEqual(Array(2).fill(partitioner(1000)('48069')));
  });

  it('is that of a JSON list of texts for a tuple', () => {
    expect(partitioner(1000)([1, 'a', null])).toBe(partitioner(1000)('["1","a","null"]'));
  });

  it('is the same for a whole number and its bigint, alone or in a tuple', () => {
    const partitionOf = partitioner(1000);
    fc.assert(
      fc.property(fc.maxSafeInteger(), (number) => {
        expect(partitionOf(BigInt(number))).toBe(partitionOf(number));
        expect(partitionOf(['a', BigInt(number)])).toBe(partitionOf(['a', number]));
      }),
      { seed: 1, examples: [[7], [-0], [Number.MAX_SAFE_INTEGER]] },
    );
  });

  it('depends on all of a long key', () => {
    const partitions = Array.from({ length: 20 }, (_, index) => partitioner(1000)('é'.repeat(500) + index));
    expect(new Set(partitions).size).toBeGreaterThan(15);
  });
});

describe('a record of a repartition topic', async () => {
  const format = await ShuffleFormat.load();
  const clock = { watermark: -Infinity, idle: true, held: Infinity, ended: false };

  it('of format 1 can be read', () => {
    const text =
      '{"format":1,"writer":2,"watermark":"-Infinity","idle":true,"held":"Infinity","ended":false}\n{"a":1}\n![["BigInt","7"]]';
    expect(format.decode(Buffer.from(text))).toEqual({ writer: 2, clock, values: [{ a: 1 }, 7n] });
    expect(() => format.decode(Buffer.from('{"format":2}'))).toThrow(/format 2/);
  });

  it('gives back any plain data', () => {
    const data = fc.anything({
      key: fc.constantFrom('a', 'b', '\n'),
      withBigInt: true,
      withMap: true,
      withSet: true,
      withDate: true,
      stringUnit: 'binary',
    });
    fc.assert(
      fc.property(fc.array(data), (values) => {
        const bytes = format.encode(
          0,
          clock,
          values.map((value) => format.line(value)),
        );
        expect(format.decode(bytes).values).toEqual(values);
      }),
      { seed: 1 },
    );
  });
});

describe('the records of a state topic', () => {
  const first = [
    { key: 'checkpoint', value: Buffer.from('{"format":1,"id":4,"pieces":2}') },
    { key: 'piece-0', value: gzipSync('state').subarray(0, 9) },
    { key: 'piece-1', value: gzipSync('state').subarray(9) },
  ];

  it('of format 1 can be read, but not with a piece missing or of a later format', async () => {
    expect(await decodeState(first)).toEqual({ id: 4, pieces: 2, bytes: Buffer.from('state') });
    expect(await decodeState(first.slice(1))).toBeUndefined();
    await expect(decodeState(first.slice(0, 2))).rejects.toThrow('piece 1 of checkpoint 4 is missing');
    await expect(decodeState([{ key: 'checkpoint', value: Buffer.from('{"format":2}') }])).rejects.toThrow(/format 2/);
  });

  it('stay below the limit for a message, and leave no piece behind when the state shrinks', async () => {
    const large = randomBytes(1_500_000);
    const big = await encodeState(1, large, 0);
    expect(Math.max(...big.records.map(({ value }) => value.length))).toBeLessThan(1e6);
    expect(Buffer.compare((await decodeState(big.records)).bytes, large)).toBe(0);
    const small = await encodeState(2, Buffer.from('x'), big.pieces);
    expect(small.records.filter(({ value }) => value === null).map(({ key }) => key)).toEqual(['piece-1', 'piece-2']);
    expect(await decodeState([...big.records, ...small.records])).toMatchObject({ id: 2, bytes: Buffer.from('x') });
  });
});
