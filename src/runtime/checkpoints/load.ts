import { warn } from '../rejects.js';
import { type Checkpoint, DamagedCheckpoint, decodeCheckpoint } from './format.js';
import type { CheckpointStore } from './store.js';

export interface Loaded {
  readonly id: number;
  readonly checkpoint: Checkpoint;
}

/**
 * The checkpoint to resume from, among `ids` (newest first), or undefined for a fresh start.
 *
 * `committedId` is given where output was committed to another system together with a checkpoint's id; null says that
 * none has been. Then no other checkpoint will do: an older one would repeat output, and a newer one would lose it.
 */
export async function loadCheckpoint(
  store: CheckpointStore,
  ids: readonly number[],
  committedId: number | null | undefined,
): Promise<Loaded | undefined> {
  // The first checkpoint comes before any output, so it is good whether or not it was committed.
  if (committedId === null && ids.some((id) => id > 1)) {
    throw new Error(
      `pipeline: the store has checkpoint ${ids[0]}, but the sink knows of no committed one, so exactly-once cannot ` +
        "be kept. Check that the store and the sink's settings belong together, or start afresh with an empty store.",
    );
  }
  if (typeof committedId === 'number' && !ids.includes(committedId)) {
    throw new Error(
      `pipeline: output was committed with checkpoint ${committedId}, which is not in the store. Bring back the ` +
        'store that this pipeline used, or start afresh under another name.',
    );
  }
  const damaged: string[] = [];
  for (const id of typeof committedId === 'number' ? [committedId] : ids) {
    try {
      const checkpoint = await decodeCheckpoint(await store.read(id));
      if (damaged.length > 0) warn(`${damaged.join('; ')}. Resuming from checkpoint ${id}.`);
      return { id, checkpoint };
    } catch (error) {
      if (!(error instanceof DamagedCheckpoint)) throw error;
      damaged.push(`checkpoint ${id} is damaged (${error.message})`);
    }
  }
  if (damaged.length === 0) return undefined;
  const why = typeof committedId === 'number' ? 'an older one would repeat committed output' : 'there is no other';
  throw new Error(`pipeline: ${damaged.join('; ')}, and ${why}. Restore the store, or start afresh with an empty one.`);
}
