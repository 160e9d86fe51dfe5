/** A 64-bit integer as every codec gives it: a number where that is exact, and otherwise a bigint. */
export function narrow(value: bigint): number | bigint {
  const number = Number(value);
  return Number.isSafeInteger(number) ? number : value;
}
