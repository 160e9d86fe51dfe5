import { warn } from '../../engine/warning.js';
import type { Participant } from '../graph/types.js';
import { type Checkpoint, DamagedCheckpoint, decodeCheckpoint } from './format.js';
import type { CheckpointStore } from './store.js';

export interface Loaded {
  readonly id: number;
  readonly checkpoint: Checkpoint;
}

/** The first of `ids` that is not damaged. Adds to `damaged` what is wrong with those before it. */
async function firstSound(
  store: CheckpointStore,
  ids: readonly number[],
  damaged: string[],
): Promise<Loaded | undefined> {
  for (const id of ids) {
    try {
      return { id, checkpoint: await decodeCheckpoint(await store.read(id)) };
    } catch (error) {
      if (!(error instanceof DamagedCheckpoint)) throw error;
      damaged.push(`checkpoint ${id} is damaged (${error.message})`);
    }
  }
  return undefined;
}

function unusable(damaged: readonly string[], why: string): Error {
  return new Error(
    `pipeline: ${damaged.join('; ')}, and ${why}. Restore the store, or start afresh with an empty one.`,
  );
}

/**
 * The checkpoint to resume from, among `ids` (newest first), or undefined for a fresh start.
 *
 * Where `participant` commits output to another system together with a checkpoint's id, no other checkpoint will do:
 * an older one would repeat output, and a newer one would lose it.
 */
export async function loadCheckpoint(
  store: CheckpointStore,
  ids: readonly number[],
  participant: Participant | undefined,
): Promise<Loaded | undefined> {
  const damaged: string[] = [];
  const newest = await firstSound(store, ids, damaged);
  if (!newest && damaged.length > 0) throw unusable(damaged, 'there is no other');
  const committedId = await participant?.recover?.(newest && { id: newest.id, external: newest.checkpoint.external });
  if (committedId === undefined || committedId === newest?.id) {
    if (damaged.length > 0)
      warn('damaged-checkpoint', `${damaged.join('; ')}. Resuming from checkpoint ${newest!.id}.`);
    return newest;
  }
  if (committedId === null) {
    // A second checkpoint is taken only once the first has been committed.
    if (ids.every((id) => id === 1)) return undefined;
    throw new Error(
      `pipeline: the store has checkpoint ${ids[0]}, but the sink knows of no committed one, so exactly-once cannot ` +
        "be kept. Check that the store and the sink's settings belong together, or start afresh with an empty store.",
    );
  }
  if (!ids.includes(committedId)) {
    throw new Error(
      `pipeline: output was committed with checkpoint ${committedId}, which is not in the store. Bring back the ` +
        'store that this pipeline used, or start afresh with an empty one.',
    );
  }
  const damage: string[] = [];
  const committed = await firstSound(store, [committedId], damage);
  if (!committed) throw unusable(damage, 'an older one would repeat committed output');
  return committed;
}
