import { randomBytes } from 'node:crypto';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { partitioner } from '../../../src/kafka/scale-out/partition-of.js';
import { ShuffleFormat } from '../../../src/kafka/scale-out/shuffle-format.js';
import { decodeContents, encodeContents, keysOf, pack, unpack } from '../../../src/kafka/scale-out/state-format.js';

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
  const decode = (text: string) => decodeContents(Buffer.from(text), 70);

  it('of format 1 are a manifest with no pieces', () => {
    const { id, manifest, pieces } = decode('{"format":1,"id":4,"pieces":2}');
    expect([id, keysOf(manifest), manifest.offset, pieces.size]).toEqual([4, ['piece-0', 'piece-1'], 70, 0]);
  });

  it('of format 2 say where each piece is, and a later format is refused', () => {
    const text = '{"format":2,"id":9,"parts":1,"pieces":[[3,2,10],[7,1,55]]}';
    const contents = decode(text);
    expect([contents.manifest, ...contents.pieces.values()].map((bundle) => [bundle.offset, keysOf(bundle)])).toEqual([
      [70, ['manifest-0']],
      [10, ['piece-3-0', 'piece-3-1']],
      [55, ['piece-7-0']],
    ]);
    expect(String(encodeContents(contents))).toBe(text);
    expect(() => decode('{"format":3}')).toThrow('it has format 3');
  });

  it('stay below the limit for a message, even if they do not compress', async () => {
    const large = randomBytes(4_000_000);
    const parts = await pack(large);
    expect(Math.max(...parts.map(({ length }) => length))).toBeLessThan(600_000);
    expect(Buffer.compare(await unpack(parts), large)).toBe(0);
  });
});
