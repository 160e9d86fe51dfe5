import { show } from '../engine/options.js';
import { RecordError } from '../engine/reject.js';

/**
 * A sum with no rounding, which is therefore the same in any order. It is a bare number while it is a safe integer.
 *
 * Otherwise it is `big` plus all of `parts`: doubles in rising magnitude whose bits do not overlap (Shewchuk, 1997).
 */
export type Total = number | Expansion;

interface Expansion {
  parts: number[];
  /** The sum of the bigints, if there were any. */
  big: bigint | null;
  /** Whether every number was an integer. One beyond 64 bits is taken for a measurement, which may be rounded. */
  whole: boolean;
}

/** Checks what a user's function gave to calculate with. Null stands for a value to skip. */
export function checkAmount(what: string, amount: number | bigint | null | undefined): number | bigint | null {
  if (Number.isFinite(amount) || typeof amount === 'bigint') return amount!;
  if (amount === null || amount === undefined) return null;
  throw new RecordError('invalid', `${what} needs a finite number or a bigint, but got ${show(amount)}`);
}

export function addToTotal(total: Total, amount: number | bigint): Total {
  if (typeof total === 'number' && Number.isSafeInteger(amount)) {
    const sum = total + (amount as number);
    if (Math.abs(sum) <= Number.MAX_SAFE_INTEGER) return sum;
  }
  const expansion = expand(total);
  if (typeof amount === 'bigint') expansion.big = (expansion.big ?? 0n) + amount;
  else {
    expansion.whole &&= Number.isInteger(amount) && Math.abs(amount) <= 2 ** 64;
    addPart(expansion.parts, amount);
  }
  return expansion;
}

export function mergeTotals(total: Total, other: Total): Total {
  if (typeof other === 'number') return addToTotal(total, other);
  const expansion = expand(total);
  for (const part of other.parts) addPart(expansion.parts, part);
  expansion.whole &&= other.whole;
  return other.big === null ? expansion : addToTotal(expansion, other.big);
}

/** The total as a bigint if a bigint was added, else as a number. Throws rather than round a sum of integers. */
export function exactTotal(total: Total): number | bigint {
  if (typeof total === 'number') return total;
  if (total.big !== null) {
    if (!total.whole) throw new RangeError('agg.sum: bigints cannot be added to numbers that are not integers');
    return integerOf(total);
  }
  const sum = roundedTotal(total);
  if (total.whole && !Number.isSafeInteger(sum)) {
    throw new RangeError(
      `agg.sum: the sum ${integerOf(total)} overflows the safe integers (2^53); select bigints, with BigInt(value)`,
    );
  }
  return sum;
}

/** The number nearest to the total. */
export function roundedTotal(total: Total): number {
  if (typeof total === 'number') return total;
  const sum = total.whole ? Number(integerOf(total)) : round(total.parts) + Number(total.big ?? 0);
  if (!Number.isFinite(sum)) throw new RangeError('agg: a sum overflows the largest number');
  return sum;
}

function expand(total: Total): Expansion {
  return typeof total === 'number' ? { parts: [0, total], big: null, whole: true } : total;
}

function integerOf({ parts, big }: Expansion): bigint {
  return parts.reduce((sum, part) => sum + BigInt(part), big ?? 0n);
}

/** What rounding has taken from `sum`, which is `a + b`. With the larger first, only a `sum` that overflows makes it do so. */
function lostFrom(sum: number, a: number, b: number): number {
  return Math.abs(a) >= Math.abs(b) ? b - (sum - a) : a - (sum - b);
}

/** Two doubles hold nearly every sum exactly, and then the array keeps its length. */
function addPart(parts: number[], amount: number): void {
  if (parts.length === 2) {
    const high = parts[1]! + amount;
    const lost = lostFrom(high, parts[1]!, amount);
    const low = parts[0]! + lost;
    if (lostFrom(low, parts[0]!, lost) === 0) {
      parts[1] = high + low;
      parts[0] = lostFrom(parts[1], high, low);
      return;
    }
  }
  grow(parts, amount);
}

function grow(parts: number[], amount: number): void {
  let carry = amount;
  let kept = 0;
  for (let at = 0; at < parts.length; at++) {
    const part = parts[at]!;
    const sum = carry + part;
    const lost = lostFrom(sum, carry, part);
    // An overflow is dropped here, and lives on in the carry.
    if (lost !== 0 && Number.isFinite(lost)) parts[kept++] = lost;
    carry = sum;
  }
  if (kept === 0) parts[kept++] = 0;
  parts[kept++] = carry;
  while (parts.length > kept) parts.pop();
}

function round(parts: number[]): number {
  let at = parts.length - 1;
  let sum = parts[at]!;
  let lost = 0;
  while (at > 0 && lost === 0) {
    const part = parts[--at]!;
    const next = sum + part;
    lost = part - (next - sum);
    sum = next;
  }
  // Half-way between two doubles, the parts further down decide.
  const isTipped = at > 0 && Math.sign(lost) === Math.sign(parts[at - 1]!) && sum + 2 * lost - sum === 2 * lost;
  return isTipped ? sum + 2 * lost : sum;
}
