import type { GraphNode, GraphPort } from './graph/types.js';
import { portsUpstream } from './graph/walk.js';
import { warn } from './rejects.js';
import { startBackgroundTimer } from './timers.js';

const PATIENCE_MS = 10_000;

/** Names what has no watermarks to give, if anything. An input that has them but is silent is another matter. */
function clockless(inputs: readonly GraphPort[], inPipeline: boolean): string | undefined {
  for (const port of portsUpstream(inputs, (port) => !port.declaresClock)) {
    if (port.declaresClock || port.closed) continue;
    if (!inPipeline || port.feeds.size === 0) return 'its input';
    for (const feed of port.feeds) if (feed.flow && !feed.declaresClock) return feed.label;
  }
  return undefined;
}

/** Warns once if, ten seconds from now, `node` holds results for want of a watermark. The result cancels the watch. */
export function watchForMissingClock(
  node: GraphNode & { readonly name: string; readonly watermark: number; readonly context: unknown },
): () => void {
  return startBackgroundTimer(PATIENCE_MS, () => {
    if (node.watermark > -Infinity || node.stateSize() === 0) return;
    const cause = clockless(node.inputs, node.context !== undefined);
    if (cause === undefined) return;
    warn(
      `${node.name} has held its results for 10 s, and will until its input completes, because ${cause} has no ` +
        'watermarks. For results as time passes, give maxDelay to the operator or, in a pipeline(), to the source ' +
        'or withWatermarks.',
    );
  });
}
