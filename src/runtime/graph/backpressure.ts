import type { GraphNode, GraphPort } from '../contracts/graph.js';
import { portsDownstream, sourcesOf } from './walk.js';

const isFull = (port: GraphPort): boolean => port.node?.isFull?.(port) === true;
const isOfJoin = (port: GraphPort): boolean => port.node !== undefined && port.node.inputs.length > 1;

/** Whether the input that a join wants first can be read: not if its source is itself put off by a join. */
function canGoFirst(port: GraphPort, waiting: GraphNode): boolean {
  const wanted = sourcesOf(port.node!.inputs.filter((other) => other !== port));
  // A first batch does not wait for a plain Observable, which in a marble test runs in virtual time.
  if (wanted.length === 0) return waiting.underWay;
  return !wanted.some((source) => [...portsDownstream(source)].some((other) => isOfJoin(other) && isFull(other)));
}

/** A port downstream of `source` that cannot take more, and that will in time. */
export function fullPort(source: GraphNode): GraphPort | undefined {
  for (const port of portsDownstream(source)) {
    if (isFull(port) && (!isOfJoin(port) || canGoFirst(port, source))) return port;
  }
  return undefined;
}

/** Whether the results of an operator would pile up. A join that waits for its other input keeps them as state. */
export const isBackedUp = (node: GraphNode): boolean =>
  [...portsDownstream(node)].some((port) => port.node?.paused || (isFull(port) && !isOfJoin(port)));
