import type { RuntimeHost } from '../contracts/operator-spec.js';

export const DEFAULT_MAX_QUEUE = 100_000;

/** Outside a pipeline, fails the stream rather than let a queue fill the heap. */
export function checkQueue(host: RuntimeHost<never>, waiting: number, maxQueue: number): void {
  if (waiting <= maxQueue || host.context) return;
  throw new Error(
    `${host.name}: more than maxQueue (${maxQueue}) values are waiting, because the input is faster than this step. ` +
      'Run it in pipeline() with a source from this library, which pauses, or raise maxQueue.',
  );
}
