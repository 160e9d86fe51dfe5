import fc from 'fast-check';
import { expect, it } from 'vitest';
import { compareKeys } from '../../../src/engine/key.js';
import { placeOf } from '../../../src/stores/disk-state/place.js';

const EDGES = [0n, 2n ** 53n, 2n ** 56n, 2n ** 64n, 2n ** 1024n];
const nearEdge = fc
  .tuple(fc.constantFrom(...EDGES), fc.bigInt(-2n, 2n), fc.constantFrom(1n, -1n), fc.constantFrom(Number, BigInt))
  .map(([edge, off, sign, kind]) => kind(sign * (edge + off)));
const units = fc.constantFrom(...['\0', '\x01', '\x1f', ' ', 'a', '\x7f', '\x80', 'ÿ', 'Ā', '\ud800', '\uffff']);
const kinds = [fc.double(), nearEdge, fc.bigInt(), fc.string({ unit: units, maxLength: 3 })];
const part = fc.oneof(...kinds, fc.constantFrom(null, true, false, Number.NaN, -0));

it.each([
  ['numbers', fc.oneof(nearEdge, nearEdge, fc.double())],
  ['strings', kinds[3]],
  ['any keys', fc.oneof(part, fc.array(part, { maxLength: 3 }))],
])('gives %s places of bytes that compare as they do', (_, key) => {
  const holds = (keys) => {
    const sorted = keys.sort(compareKeys);
    for (let at = 1; at < sorted.length; at++) {
      const [a, b] = [placeOf(sorted[at - 1]), placeOf(sorted[at])];
      expect(compareKeys(sorted[at - 1], sorted[at]) === 0 ? a === b : a < b).toBe(true);
      expect(Buffer.from(b, 'latin1').toString('latin1')).toBe(b);
    }
  };
  fc.assert(fc.property(fc.array(key, { minLength: 60, maxLength: 60 }), holds), { seed: 1, numRuns: 50 });
});
