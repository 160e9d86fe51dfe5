/** How far one input has come in event time. */
export interface Clock {
  /** No event before this is still to come. */
  readonly watermark: number;
  /** An idle input does not hold back the others. */
  readonly idle: boolean;
}

/**
 * The watermark of several inputs: the lowest of those that are not idle. Where all are idle it is the highest, so
 * that the order in which they fell silent makes no difference. Of no inputs it is -Infinity.
 */
export function combineWatermarks(clocks: Iterable<Clock>): number {
  let lowestActive = Infinity;
  let highestIdle = -Infinity;
  for (const { watermark, idle } of clocks) {
    if (idle) highestIdle = Math.max(highestIdle, watermark);
    else lowestActive = Math.min(lowestActive, watermark);
  }
  return lowestActive === Infinity ? highestIdle : lowestActive;
}
