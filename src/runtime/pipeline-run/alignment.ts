import type { GraphNode } from '../contracts/graph.js';
import { fullPort } from '../graph/backpressure.js';
import { portsDownstream } from '../graph/walk.js';

/** How far a source has come in event time: by its own clock, or else by the first ones declared downstream of it. */
export function progressOf(source: GraphNode): number {
  if (source.declaresClock) return source.output.watermark;
  let lowest = Infinity;
  for (const port of portsDownstream(source, (port) => !port.input?.declaresClock)) {
    if (port.input?.declaresClock) lowest = Math.min(lowest, port.input.events!.watermark);
  }
  return lowest === Infinity ? -Infinity : lowest;
}

/** Whether two sources feed one operator that goes by event time, whose state grows while one of them is ahead. */
function meet(a: GraphNode, b: GraphNode): boolean {
  const nodes = new Set([...portsDownstream(a)].map((port) => port.node));
  return [...portsDownstream(b)].some((port) => port.input?.time && nodes.has(port.node));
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
