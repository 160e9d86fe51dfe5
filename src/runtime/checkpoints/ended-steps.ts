// A step that had ended is not run again: it only completes. These are the pipelines for which that is not enough.
import { warn } from '../../engine/warning.js';
import { firstInputOf, type Hop, mayBePaired, treeOf } from '../graph/hops.js';
import type { GraphNode, GraphPort } from '../graph/types.js';
import { nodesUpstream, portsDownstream, sourcesOf } from '../graph/walk.js';
import type { SavedNode } from './saved-node.js';

type SavedOf = ReadonlyMap<GraphNode, SavedNode>;

const PAIRING = 'withLatestFrom, combineLatest, zip or forkJoin';
const CURE = 'Use lookupJoin or temporalJoin, or await the value before pipeline().';
const RENAME =
  'Give the steps that had ended new ids and name the old ones in checkpoint.discard, or use an empty store.';

const shown = ({ label, spec }: GraphNode): string => (spec.options.id ? `${label} (id "${spec.options.id}")` : label);

export function addedError(added: GraphNode, obstacle: string, cure = RENAME): Error {
  return new Error(`pipeline: ${shown(added)} is new, but ${obstacle}. ${cure}`);
}

/** Throws where `added`, a step that the checkpoint lacks, brings values to an input that had ended. */
export function checkHeard(added: GraphNode, savedOf: SavedOf): void {
  if (!added.flow && !(added.declaresClock && nodesUpstream(added.inputs).length === 0)) return;
  for (const port of portsDownstream(added)) {
    const saved = port.node && savedOf.get(port.node);
    const inputs = (saved?.state as { inputs?: { ended: boolean }[] } | undefined)?.inputs;
    if (saved && (saved.ended || inputs?.[port.node!.inputs.indexOf(port)]?.ended)) {
      throw addedError(added, `the input of ${shown(port.node!)} that it feeds had ended`);
    }
  }
}

/** Throws where all that fed an input of `added` had ended. */
export function checkFed(added: GraphNode, savedOf: SavedOf): void {
  const isSpent = (port: GraphPort): boolean =>
    port.closed &&
    port.everFedBy.size > 0 &&
    [...port.everFedBy].every(
      (feed) => savedOf.get(feed)?.ended ?? (feed.inputs.length > 0 && feed.inputs.every(isSpent)),
    );
  const spent = added.inputs.find(isSpent);
  if (spent) throw addedError(added, `its input from ${[...spent.everFedBy].map(shown).join(' and ')} had ended`);
}

/**
 * Completes a step that had ended. Gives a check for when all such steps have, which throws where a plain operator
 * needed its values to go on with the others.
 */
export function replay(
  node: GraphNode,
  saved: SavedNode,
  running: readonly GraphNode[],
  ports: readonly GraphPort[],
): () => void {
  // Looked for in every port, since a share or a step without state may stand between.
  const hops = saved.state === undefined && saved.spoke !== false ? ports.flatMap((port) => port.hops as Hop[]) : [];
  const pairs = hops
    .flatMap(treeOf)
    .filter(mayBePaired)
    .map((hop) => [hop, hop.destination!] as const);
  node.replay(saved.state, saved.watermark ?? -Infinity);
  const pairings = pairs.filter(([hop]) => hop.closed).map(([, pairing]) => pairing);
  const cutsOff = running.some((other) => other.closed && !other.completed);
  return () => {
    if (!cutsOff && pairings.every((hop) => hop.closed)) return;
    throw new Error(
      `pipeline: ${shown(node)} had ended, and a checkpoint does not hold what ${PAIRING} kept of it, so the rest ` +
        `of the input would be dropped. ${CURE} Then name the step in checkpoint.discard, or use an empty store.`,
    );
  };
}

/** For a step that has emitted. It is no notifier then, or `takeUntil` would have ended it. */
export function warnIfPaired(resumed: GraphNode): void {
  const isKept = (hop: Hop): boolean => mayBePaired(hop) && firstInputOf(hop.destination!) === hop;
  if (!resumed.links.some(({ route }) => route.some(isKept))) return;
  warn('state-not-saved', `what ${PAIRING} kept of ${shown(resumed)} is lost at a restart. ${CURE}`);
}

/** Throws where `added` is a file sink that takes over from a discarded one, and would erase what that one wrote. */
export function checkKeepsOutput(added: GraphNode, discarded: readonly SavedNode[], savedOf: SavedOf): void {
  if (added.spec.settings?.append !== false || !discarded.some(({ settings }) => 'append' in settings)) return;
  if (!sourcesOf(added.inputs).some((source) => savedOf.has(source))) return;
  const obstacle =
    'its source goes on from the checkpoint, so it would replace what a discarded sink wrote with the rest';
  throw addedError(added, obstacle, 'Give it append: true, or start the source afresh too.');
}
