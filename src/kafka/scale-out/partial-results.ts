import type { GraphNode } from '../../runtime/contracts/graph.js';
import { partIn } from '../../runtime/contracts/part-mark.js';
import { portsUpstream } from '../../runtime/graph/walk.js';

/** The jobs that no one key serves. */
const GLOBAL = /^(nexmarkQ[4-7]|topPagesByGender|popularApps|exchangeStats)$/;
/** The operators that take all their input as one where they are given no `key`. */
const KEY_IS_OPTIONAL = /Window$|^topNByKey$/;

const nameOf = ({ spec }: GraphNode): string => partIn(spec.options)?.job ?? spec.name;
const upstreamOf = (node: GraphNode): GraphNode[] => [...portsUpstream(node.inputs)].flatMap((port) => [...port.feeds]);

function needsEveryPartition(node: GraphNode): boolean {
  const name = nameOf(node);
  if (GLOBAL.test(name)) return node.label !== 'nexmarkQ7/highestOfEach';
  return KEY_IS_OPTIONAL.test(name) && (node.spec.options as { key?: unknown }).key === undefined;
}

/** The names of the steps that speak for the whole input, see one partition, and have no shuffle before or after. */
export function stepsWithPartialResults(nodes: readonly GraphNode[]): string[] {
  const isShuffle = (node: GraphNode): boolean => nameOf(node) === 'repartition';
  const beforeShuffle = new Set(nodes.filter(isShuffle).flatMap(upstreamOf));
  return nodes
    .filter((node) => needsEveryPartition(node) && !beforeShuffle.has(node) && !upstreamOf(node).some(isShuffle))
    .map(nameOf);
}
