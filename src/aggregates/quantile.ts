import { checkFunction, optionError } from '../engine/options.js';
import { Aggregate, type Aggregator } from './aggregator.js';
import { checkAmount } from './total.js';

/** A DDSketch (Masson, Rim and Lee, 2019): counts in buckets whose bounds grow by a fixed ratio. */
interface Sketch {
  count: number;
  min: number;
  max: number;
  /** By bucket number, which has the sign and the order of the amounts in it. Bucket 0 holds the zeros. */
  readonly buckets: Map<number, number>;
}

/** The logarithm of the ratio. No amount is 1% or more from the middle of its bucket. */
const STEP = 0.0198;
/** Keeps the bucket of the smallest double above 0. */
const SHIFT = 40_000;

function bucketOf(amount: number): number {
  return amount === 0 ? 0 : Math.sign(amount) * (Math.round(Math.log(Math.abs(amount)) / STEP) + SHIFT);
}

function addBucket({ buckets }: Sketch, bucket: number, count: number): void {
  buckets.set(bucket, (buckets.get(bucket) ?? 0) + count);
}

function addRange(sketch: Sketch, count: number, min: number, max: number): Sketch {
  sketch.count += count;
  sketch.min = Math.min(sketch.min, min);
  sketch.max = Math.max(sketch.max, max);
  return sketch;
}

function amountAt(q: number, { count, min, max, buckets }: Sketch): number | null {
  if (count === 0) return null;
  // 0.07 × 100 is a little over 7 in floating point.
  let place = Math.ceil(q * count * (1 - Number.EPSILON));
  if (place <= 1) return min;
  if (place < count) {
    for (const bucket of Int32Array.from(buckets.keys()).sort()) {
      place -= buckets.get(bucket)!;
      if (place > 0) continue;
      return Math.min(max, Math.max(min, Math.sign(bucket) * Math.exp((Math.abs(bucket) - SHIFT) * STEP)));
    }
  }
  return max;
}

/**
 * An estimate of the `q` quantile (0.5 is the median), or null where there are no amounts.
 *
 * It is always within 1% of the amount at place ⌈q × count⌉ in ascending order, and exact for 0 and 1. The state has at
 * most 117 counters for each power of ten that the amounts span.
 */
export function quantile<T>(
  q: number,
  select: (value: T) => number | bigint | null | undefined,
): Aggregator<T, number | null> {
  if (typeof q !== 'number' || !(q >= 0 && q <= 1)) throw optionError('agg.quantile', 'q', 'a number from 0 to 1', q);
  checkFunction('agg.quantile', 'select', select);
  return new Aggregate<T, number | null, Sketch, number | bigint>({
    description: `quantile(${q})`,
    bounded: true,
    create: () => ({ count: 0, min: Infinity, max: -Infinity, buckets: new Map() }),
    read: (value) => checkAmount('agg.quantile', select(value)),
    fold(sketch, input) {
      const amount = Number(input);
      addBucket(sketch, bucketOf(amount), 1);
      return addRange(sketch, 1, amount, amount);
    },
    merge(sketch, other) {
      for (const [bucket, count] of other.buckets) addBucket(sketch, bucket, count);
      return addRange(sketch, other.count, other.min, other.max);
    },
    result: (sketch) => amountAt(q, sketch),
  });
}
