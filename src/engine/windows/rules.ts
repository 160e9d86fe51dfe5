import type { Aggregation } from '../aggregation.js';
import type { Key } from '../key.js';

/** What every kind of window computes, and when it fires. */
export interface WindowRules<T, K extends Key, R> {
  readonly key: (value: T) => K;
  readonly aggregation: Aggregation<T, R>;
  /** How long a window is kept after it has closed. */
  readonly latenessMs: number;
  readonly earlyEveryMs: number | undefined;
}
