// A step that had ended is not run again: it only completes. These are the pipelines for which that is not enough.
import { type Warn, warn } from '../../engine/warning.js';
import type { GraphNode, GraphPort } from '../contracts/graph.js';
import { nodesUpstream, portsDownstream, sourcesOf } from '../graph/walk.js';
import { shown } from './names.js';
import type { SavedNode } from './saved-node.js';

type SavedOf = ReadonlyMap<GraphNode, SavedNode>;

export const RUN_AGAIN = 'To run it again, use an empty store.';
const RENAME =
  'Give the steps that had ended new ids and name the old ones in checkpoint.discard, or use an empty store.';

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

/** Throws where all that fed an input of `added` had ended. If that input is still open, more may come, so it warns. */
export function checkFed(added: GraphNode, savedOf: SavedOf): void {
  const isSpent = (port: GraphPort): boolean =>
    port.everFedBy.size > 0 &&
    [...port.everFedBy].every(
      (feed) => savedOf.get(feed)?.ended ?? (feed.inputs.length > 0 && feed.inputs.every(isSpent)),
    );
  for (const { everFedBy, closed } of added.inputs.filter(isSpent)) {
    const obstacle = `its input from ${[...everFedBy].map(shown).join(' and ')} had ended`;
    if (closed) throw addedError(added, obstacle);
    warn('added-too-late', `${shown(added)} is new, but ${obstacle}, so it gets none of those values. ${RENAME}`);
  }
}

/** A job that had finished subscribes to no later input of a `concat`, so a new one is known only by having been made. */
export function warnIfUnread(tell: Warn, made: readonly string[], madeBefore: readonly string[]): void {
  const left = [...madeBefore];
  for (const source of made) {
    if (left.includes(source)) left.splice(left.indexOf(source), 1);
    else tell('added-too-late', `${source} is new, but the job had finished, so it is not read. ${RUN_AGAIN}`);
  }
}

/** Throws where `added` is a file sink that takes over from a discarded one, and would erase what that one wrote. */
export function checkKeepsOutput(added: GraphNode, discarded: readonly SavedNode[], savedOf: SavedOf): void {
  if (added.spec.settings?.append !== false || !discarded.some(({ settings }) => 'append' in settings)) return;
  if (!sourcesOf(added.inputs).some((source) => savedOf.has(source))) return;
  const obstacle =
    'its source goes on from the checkpoint, so it would replace what a discarded sink wrote with the rest';
  throw addedError(added, obstacle, 'Give it append: true, or start the source afresh too.');
}
