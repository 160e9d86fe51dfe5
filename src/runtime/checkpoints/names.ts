import { junctionAt } from '../contracts/ambient.js';
import type { GraphLink, GraphNode } from '../contracts/graph.js';
import { withId } from '../contracts/options.js';
import { type Identity, keyOfId } from './saved-node.js';

/**
 * Gives each stateful step a key that is the same in every run.
 *
 * Steps without an id are numbered in the order of subscription. Two `concat`s move on in an order that depends on
 * timing, so the later inputs of each are numbered apart, after the first step that fed it.
 */
export class Names {
  readonly identities = new Map<GraphNode, Identity>();
  private readonly keys = new Set<string>();
  private readonly counts = new Map<string, number>();

  identify(node: GraphNode, later: boolean): Identity {
    const { label: name, spec } = node;
    const { id } = spec.options;
    const succeeds = later ? node.frame?.succeeds : undefined;
    if (later && id === undefined && !succeeds) throw needsIdError(node);
    const concat = succeeds && junctionAt(succeeds.find((hop) => !hop.closed) ?? succeeds.at(-1)!);
    const key =
      id === undefined ? this.number(name, concat ? ` after ${this.nameOf(concat.first!)}` : '') : keyOfId(id);
    if (this.keys.has(key)) throw new Error(`pipeline: two steps have the ${key}`);
    const identity = { key, name, hasId: id !== undefined, settings: spec.settings ?? {}, later, inTurn: !!concat };
    this.keys.add(key);
    this.identities.set(node, identity);
    return identity;
  }

  private number(name: string, place: string): string {
    const number = (this.counts.get(name + place) ?? 0) + 1;
    this.counts.set(name + place, number);
    return `${name} #${number}${place}`;
  }

  private nameOf({ node, branch }: GraphLink): string {
    const upstream = node.inputs[0] && junctionAt(node.inputs[0].input!).first;
    const name = this.identities.get(node)?.key ?? (upstream ? this.nameOf(upstream) : node.label);
    return branch === 0 ? name : `${name}, branch ${branch + 1}`;
  }
}

export const shown = ({ label, spec }: GraphNode): string => withId(label, spec.options.id);

export function needsIdError({ label }: GraphNode): Error {
  return new Error(`${label} is subscribed after the pipeline has started, so it needs an id to be checkpointed`);
}
