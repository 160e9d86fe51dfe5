import type { GraphNode, GraphPort } from './graph/types.js';
import { portsDownstream } from './graph/walk.js';

/**
 * A port downstream of `source` that cannot take more. A join that wants its other input first does not count where
 * the same source feeds that input too, since it would wait for ever.
 */
export function fullPort(source: GraphNode): GraphPort | undefined {
  const ports = portsDownstream(source);
  for (const port of ports) {
    const node = port.node;
    if (node?.isFull(port) && !node.inputs.some((other) => ports.has(other) && !node.isFull(other))) return port;
  }
  return undefined;
}
