import { type AnyTimeOf, eventTimeMs } from '../../engine/time.js';
import type { WatermarkSettings } from '../../runtime/contracts/options.js';
import type { SourceOptions } from '../../runtime/contracts/source-spec.js';

/**
 * The time by which a source merges its files, if it has a clock. It is NaN for a value that the runtime will reject or
 * fail on, since a time far ahead would hold up the rest of its file until all of that was late.
 */
export function mergeTimeOf<T>(
  { time }: SourceOptions<T, AnyTimeOf<T>>,
  { maxDelayMs, maxFutureMs }: WatermarkSettings,
): ((value: T) => number) | undefined {
  if (time === undefined || maxDelayMs === undefined) return undefined;
  let limit = -Infinity;
  return (value) => {
    try {
      const timeMs = eventTimeMs(time(value));
      if (timeMs > limit) limit = Date.now() + maxFutureMs;
      return Number.isFinite(timeMs) && timeMs <= limit ? timeMs : Number.NaN;
    } catch {
      // The runtime calls `time` again as it delivers the value, and knows the record's place.
      return Number.NaN;
    }
  };
}
