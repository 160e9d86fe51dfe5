import { fullPort } from '../backpressure.js';
import type { GraphNode } from '../graph/types.js';
import { portsDownstream } from '../graph/walk.js';

/** How far a source has come in event time: by its own clock, or else by the first ones declared downstream of it. */
export function progressOf(source: GraphNode): number {
  if (source.declaresClock) return source.output.watermark;
  let lowest = Infinity;
  for (const port of portsDownstream(source, (port) => !port.declaresClock)) {
    if (port.declaresClock) lowest = Math.min(lowest, port.watermark);
  }
  return lowest === Infinity ? -Infinity : lowest;
}

/** Whether the values of two sources come together, so that reading one ahead of the other fills some state. */
function meet(a: GraphNode, b: GraphNode): boolean {
  if ([...a.consumers].some((port) => b.consumers.has(port))) return true;
  const nodes = new Set([...portsDownstream(a)].map((port) => port.node));
  return [...portsDownstream(b)].some((port) => port.node && nodes.has(port.node));
}

/** Whether a join has asked for its other input to be read first. */
function isPutOff(source: GraphNode): boolean {
  return (fullPort(source)?.node?.inputs.length ?? 0) > 1;
}

/** Whether `source` should wait for one of `sources` that is further behind. */
export function isAhead(source: GraphNode, sources: ReadonlySet<GraphNode>): boolean {
  if (sources.size < 2) return false;
  const progress = progressOf(source);
  for (const other of sources) {
    if (other === source || !other.flow!.worthWaitingFor) continue;
    if (progressOf(other) < progress && meet(source, other) && !isPutOff(other)) return true;
  }
  return false;
}
