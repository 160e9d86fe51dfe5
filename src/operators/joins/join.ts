import type { ObservableInput } from 'rxjs';
import { hasNull, type Key } from '../../engine/key.js';
import { checkFunction, checkKnown, show } from '../../engine/options.js';
import type { AnyTimeOf, TimeOf } from '../../engine/time.js';
import type { InputSpec } from '../../runtime/contracts/operator-spec.js';
import { WATERMARK_OPTIONS, type WatermarkOptions } from '../../runtime/contracts/options.js';

export const LEFT = 0;
export const RIGHT = 1;

/** Which sides are emitted even without a partner: neither, the one named, or both. */
export type JoinType = 'inner' | 'left' | 'right' | 'full';

/** How to read one input of a join. Watermark options given here come before the operator's. */
export interface JoinSide<T, F = TimeOf<T>> extends WatermarkOptions {
  /** What must be equal on both sides. A null key, or a tuple with a null part, matches nothing. */
  readonly key: (value: T) => Key;
  readonly time: F;
}

interface JoinResults<L, R> {
  inner: { readonly left: L; readonly right: R };
  left: { readonly left: L; readonly right: R | null };
  right: { readonly left: L | null; readonly right: R };
  full: { readonly left: L; readonly right: R | null } | { readonly left: null; readonly right: R };
}

/** What a join emits. A side may be `null` only where the join's type allows it. */
export type Joined<L, R, J extends JoinType = 'inner'> = JoinResults<L, R>[J];

/** Checks a join's `left` and `right`, and describes them as inputs. `rightExtras` are further options of `right`. */
export function timedInputs<L, R>(
  operator: string,
  left: JoinSide<L, AnyTimeOf<never>>,
  right: JoinSide<R, AnyTimeOf<R>>,
  source: ObservableInput<R>,
  rightExtras: readonly string[] = [],
): InputSpec[] {
  checkSide(operator, 'left', left, ['time', ...WATERMARK_OPTIONS]);
  checkSide(operator, 'right', right, ['time', ...rightExtras, ...WATERMARK_OPTIONS]);
  return [
    { time: left.time, side: { name: 'left', options: left } },
    { time: right.time, side: { name: 'right', options: right }, source },
  ];
}

export function checkSide(operator: string, name: string, side: { key: unknown }, others: readonly string[]): void {
  checkKnown(operator, side, ['key', ...others], `${name}.`);
  checkFunction(operator, `${name}.key`, side.key);
}

export function unmatchedMessage(key: Key, when = ''): string {
  return hasNull(key)
    ? `its key is ${show(key)}, and null matches nothing`
    : `the table has no row for the key ${show(key)}${when}`;
}
