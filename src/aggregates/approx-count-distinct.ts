import type { Key, KeyPart } from '../engine/key.js';
import { checkFunction } from '../engine/options.js';
import { Aggregate, type Aggregator } from './aggregator.js';
import { identities } from './count-distinct.js';

/**
 * A HyperLogLog. Each key is hashed to a code: 25 bits of one hash, then 5 bits for the leading zeros of another.
 * A few codes are kept as they are. More go into registers, chosen by the top 14 bits, that keep the most zeros seen.
 * The hash is part of the stored format.
 */
type Sketch = Set<number> | Uint8Array;

const REGISTERS = 16_384;
const MOST_CODES = 1024;

function scramble(hash: number): number {
  const once = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b);
  const twice = Math.imul(once ^ (once >>> 13), 0xc2b2ae35);
  return twice ^ (twice >>> 16);
}

function codeOf(identity: KeyPart): number | null {
  if (identity === null) return null;
  const text = String(identity);
  let first = typeof identity === 'string' ? 1 : typeof identity === 'bigint' ? 2 : 3;
  first = scramble(first);
  let second = ~first;
  for (let at = 0; at < text.length; at++) {
    const unit = text.charCodeAt(at);
    first = Math.imul(first ^ unit, 0x9e3779b1);
    first ^= first >>> 15;
    second = Math.imul(second ^ unit, 0x5bd1e995);
    second ^= second >>> 13;
  }
  return ((scramble(first) >>> 7) << 5) | (Math.clz32(scramble(second) | 2) + 1);
}

function addCode(sketch: Sketch, code: number): Sketch {
  if (sketch instanceof Set)
    return sketch.add(code).size > MOST_CODES ? addCodes(new Uint8Array(REGISTERS), sketch) : sketch;
  sketch[code >>> 16] = Math.max(sketch[code >>> 16]!, code & 31);
  return sketch;
}

function addCodes(sketch: Sketch, codes: Set<number>): Sketch {
  let grown = sketch;
  for (const code of codes) grown = addCode(grown, code);
  return grown;
}

function merge(sketch: Sketch, other: Sketch): Sketch {
  if (other instanceof Set) return addCodes(sketch, other);
  if (sketch instanceof Set) return addCodes(new Uint8Array(other), sketch);
  for (let at = 0; at < REGISTERS; at++) sketch[at] = Math.max(sketch[at]!, other[at]!);
  return sketch;
}

/** The estimator of Ertl (2017), which needs no table of corrections while some registers are still empty. */
function estimate(sketch: Sketch): number {
  if (sketch instanceof Set) return sketch.size;
  let empty = 0;
  let weight = 0;
  for (let at = 0; at < REGISTERS; at++) {
    if (sketch[at] === 0) empty++;
    else weight += 1 / ((1 << sketch[at]!) >>> 0);
  }
  weight += empty;
  for (let share = (empty / REGISTERS) ** 2, scale = REGISTERS; share > 0; share *= share, scale *= 2) {
    weight += share * scale;
  }
  return Math.round(REGISTERS ** 2 / (2 * Math.LN2 * weight));
}

/**
 * An estimate of the number of different keys, in a state of about 16 kB at most.
 *
 * The standard error is 0.81%, so 99 estimates in 100 are within 2.1%. Up to 1,000 keys it is all but always exact.
 */
export function approxCountDistinct<T>(select: (value: T) => Key): Aggregator<T, number> {
  checkFunction('agg.approxCountDistinct', 'select', select);
  const identify = identities('agg.approxCountDistinct', true);
  return new Aggregate<T, number, Sketch, number>({
    description: 'approxCountDistinct',
    bounded: true,
    create: () => new Set(),
    read: (value) => codeOf(identify(select(value))),
    fold: addCode,
    merge,
    result: estimate,
  });
}
