import type { Observable } from 'rxjs';
import type { GraphNode, GraphPort } from '../contracts/graph.js';
import { pipedFrom } from './hops.js';

/** Every port that `node` reaches, going on past a port only where `through` allows. */
export function portsDownstream(node: GraphNode, through?: (port: GraphPort) => boolean): Set<GraphPort> {
  const ports = new Set(node.consumers);
  for (const port of ports) {
    if (port.node && through?.(port) !== false) for (const next of port.node.consumers) ports.add(next);
  }
  return ports;
}

/** `ports` and every port that leads to them, going on past a port only where `through` allows. */
export function portsUpstream(ports: Iterable<GraphPort>, through?: (port: GraphPort) => boolean): Set<GraphPort> {
  const found = new Set(ports);
  for (const port of found) {
    if (through?.(port) !== false) for (const feed of port.feeds) for (const input of feed.inputs) found.add(input);
  }
  return found;
}

/** The nodes whose values reach `ports`. */
export function nodesUpstream(ports: Iterable<GraphPort>): GraphNode[] {
  return [...portsUpstream(ports)].flatMap((port) => [...port.feeds]);
}

/** The Observable at which the pipe into `port` starts. */
export const rootOf = (port: GraphPort): Observable<unknown> => pipedFrom(port.input!.settings.source).at(-1)!;

export const sourcesOf = (ports: Iterable<GraphPort>): GraphNode[] => nodesUpstream(ports).filter((node) => node.flow);
