/**
 * Something that may take long, as a generator that yields after each step. Whoever runs it may pause it there, or give
 * it up. A step is about as much as emitting one value; to yield a number is to say that this one was worth so many.
 */
// biome-ignore lint/suspicious/noConfusingVoidType: it allows `yield host.emit(value)`.
export type Work<R = void> = Generator<number | void, R, void>;

// biome-ignore lint/suspicious/noConfusingVoidType: a method that never has any need not return.
export type MaybeWork = Work | void;

/** How many steps are taken between two pauses. They are counted rather than timed, so that every run is the same. */
export const SLICE = 1000;

/** Cheap things, such as copying a row, are done this many at a time, which is worth `STRIDE_STEPS`. */
export const STRIDE = 1024;
export const STRIDE_STEPS = 32;

/** Gives `items` in order, keeping that of equal ones. The array that was passed in is used up. */
export function* sorted<T>(items: T[], compare: (a: T, b: T) => number): Work<T[]> {
  if (items.length <= STRIDE) {
    items.sort(compare);
    yield items.length / 8;
    return items;
  }
  const right = yield* sorted(items.splice(items.length >> 1), compare);
  return yield* merged(yield* sorted(items, compare), right, compare);
}

/** Gives the items of two sorted arrays in order, in `left`. Of equal ones, those of `left` come first. */
export function* merged<T>(left: T[], right: readonly T[], compare: (a: T, b: T) => number): Work<T[]> {
  // From the far end, so that items which only ever rise move nothing.
  let [l, r] = [left.length - 1, right.length - 1];
  for (const item of right) left.push(item);
  while (l >= 0 && r >= 0) {
    left[l + r + 1] = compare(left[l]!, right[r]!) > 0 ? left[l--]! : right[r--]!;
    if ((l + r) % STRIDE === 0) yield STRIDE_STEPS;
  }
  for (; r >= 0; r--) left[r] = right[r]!;
  return left;
}

/** Does something cheap with each item. */
export function* inStrides<T>(items: readonly T[], visit: (item: T) => void): Work {
  for (let from = 0; from < items.length; from += STRIDE) {
    const to = Math.min(from + STRIDE, items.length);
    for (let at = from; at < to; at++) visit(items[at]!);
    yield (STRIDE_STEPS * (to - from)) / STRIDE;
  }
}
