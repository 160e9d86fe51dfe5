import { optionError } from '../../engine/options.js';

function commonDivisor(a: number, b: number): number {
  return b === 0 ? a : commonDivisor(b, a % b);
}

/**
 * Of the windows of `size` that start at each `hop`, those whose end is a multiple of `every`. They are hopping windows
 * themselves, with a longer hop, so the others need never be computed.
 */
export function reportedWindows(
  operator: string,
  size: number,
  hop: number,
  every: number,
): { size: number; hop: number; offset: number } {
  for (const [option, ms] of Object.entries({ size, hop, every })) {
    if (!Number.isSafeInteger(ms)) throw optionError(operator, option, 'a whole number of ms', ms);
  }
  const divisor = commonDivisor(hop, every);
  if (size % divisor !== 0) {
    throw optionError(operator, 'every', `a time at which windows of size ${size} ms and hop ${hop} ms can end`, every);
  }
  let start = -size % every;
  while (start % hop !== 0) start += every;
  return { size, hop: (hop / divisor) * every, offset: start };
}
