/**
 * Something that may take long, as a generator that yields after each step. Whoever runs it may pause it there, or give
 * it up. A step is about as much as emitting one value.
 */
export type Work<R = void> = Generator<void, R, void>;

// biome-ignore lint/suspicious/noConfusingVoidType: a method that never has any need not return.
export type MaybeWork = Work | void;

/** How many steps are taken between two pauses. They are counted rather than timed, so that every run is the same. */
export const SLICE = 1000;

/** How many cheap things, such as copying a row, make one step. */
export const STRIDE = 32;

/** Up to this many, the built-in sort is over before a pause would matter. */
const SHORT = 1024;

/** Gives `items` in order, keeping that of equal ones. The array that was passed in is used up. */
export function* sorted<T>(items: T[], compare: (a: T, b: T) => number): Work<T[]> {
  if (items.length <= SHORT) {
    items.sort(compare);
    for (let at = 0; at < items.length; at += STRIDE / 8) yield;
    return items;
  }
  const right = yield* sorted(items.splice(items.length >> 1), compare);
  return yield* merged(yield* sorted(items, compare), right, compare);
}

/** Gives the items of two sorted arrays in order. Of equal ones, those of `left` come first. */
export function* merged<T>(left: T[], right: T[], compare: (a: T, b: T) => number): Work<T[]> {
  if (right.length === 0) return left;
  if (left.length === 0 || compare(left.at(-1)!, right[0]!) <= 0) return left.concat(right);
  const all: T[] = [];
  let [l, r] = [0, 0];
  while (l < left.length && r < right.length) {
    if (all.push(compare(left[l]!, right[r]!) <= 0 ? left[l++]! : right[r++]!) % STRIDE === 0) yield;
  }
  return all.concat(left.slice(l), right.slice(r));
}

/** Does something cheap with each item. */
export function* inStrides<T>(items: readonly T[], visit: (item: T) => void): Work {
  for (let at = 0; at < items.length; ) {
    visit(items[at]!);
    if (++at % STRIDE === 0) yield;
  }
}
