import type { Storage } from '../../engine/state/part.js';
import type { Warn } from '../../engine/warning.js';
import type { CheckpointStore } from '../contracts/checkpoint-store.js';
import type { Participant } from '../contracts/saving.js';
import { DamagedCheckpoint, type Manifest, unseal } from './format.js';
import { inSlices } from './slices.js';
import { States } from './states.js';
import type { Written } from './writer.js';

const STRETCH_BYTES = 2 ** 22;

export interface Loaded extends Written {
  readonly states: States;
}

/** What loading needs of the run. */
export interface Reader {
  readonly store: CheckpointStore;
  /** Those in the store, newest first. */
  readonly ids: readonly number[];
  readonly storage: Storage;
  readonly warn: Warn;
  /** False once the run has ended. */
  isWanted(): boolean;
}

function* linesOf(text: string): Iterable<string> {
  for (let at = 0, end = text.indexOf('\n'); end >= 0; at = end + 1, end = text.indexOf('\n', at))
    yield text.slice(at, end);
}

async function* stretchesOf(
  { store, ids, storage }: Reader,
  { chain }: Manifest,
  tail: Uint8Array,
): AsyncIterable<Uint8Array> {
  for (const [id, checksum] of chain?.pieces ?? []) {
    if (!ids.includes(id)) throw new DamagedCheckpoint(`its piece ${id} is missing`);
    const piece = await unseal(await store.read(id), storage.codec).catch((error) => {
      if (!(error instanceof DamagedCheckpoint)) throw error;
    });
    if (piece?.checksum !== checksum) throw new DamagedCheckpoint(`its piece ${id} is not as it was written`);
    yield piece.data;
  }
  // In a store that takes no pieces, this is the whole state.
  for (let at = 0; at < tail.length; at += STRETCH_BYTES) yield tail.subarray(at, at + STRETCH_BYTES);
}

/** Gives undefined if `id` is that of a piece. */
async function load(reader: Reader, id: number): Promise<Loaded | undefined> {
  const { manifest, data: tail } = await unseal(await reader.store.read(id), reader.storage.codec);
  if (!manifest) return undefined;
  const states = new States(reader.storage);
  const keys = new Set(manifest.nodes.flatMap(({ key, ended }) => (ended ? [] : key)));
  const decoder = new TextDecoder();
  let text = '';
  try {
    for await (const bytes of stretchesOf(reader, manifest, tail)) {
      text += decoder.decode(bytes, { stream: true });
      if (!(await inSlices(linesOf(text), (line) => states.load(line, keys), reader.isWanted))) break;
      text = text.slice(text.lastIndexOf('\n') + 1);
    }
  } catch (error) {
    states.keep(new Set());
    throw error;
  }
  return { id, manifest, tail, states };
}

/** The first checkpoint among `ids` that is not damaged. Adds to `damaged` what is wrong with those before it. */
async function firstSound(reader: Reader, ids: readonly number[], damaged: string[]): Promise<Loaded | undefined> {
  for (const id of ids) {
    try {
      const loaded = await load(reader, id);
      if (loaded) return loaded;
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
 * The checkpoint to resume from, or undefined for a fresh start.
 *
 * Where `participant` commits output to another system together with a checkpoint's id, no other checkpoint will do:
 * an older one would repeat output, and a newer one would lose it.
 */
export async function loadCheckpoint(
  reader: Reader,
  participant: Participant | undefined,
): Promise<Loaded | undefined> {
  const { ids } = reader;
  const damaged: string[] = [];
  const newest = await firstSound(reader, ids, damaged);
  if (!newest && damaged.length > 0) throw unusable(damaged, 'there is no other');
  const committedId = await participant?.recover?.(newest && { id: newest.id, external: newest.manifest.external });
  const committer = newest?.manifest.nodes.find((node) => node.commits);
  if (committer && damaged.length > 0 && committedId === undefined) {
    newest!.states.keep(new Set());
    const step = committer.hasId ? `${committer.name} (${committer.key})` : committer.name;
    throw unusable(damaged, `an older one will not do, since ${step} cannot take back what it has committed since`);
  }
  if (committedId === undefined || committedId === newest?.id) {
    if (damaged.length > 0)
      reader.warn('damaged-checkpoint', `${damaged.join('; ')}. Resuming from checkpoint ${newest!.id}.`);
    return newest;
  }
  newest?.states.keep(new Set());
  if (committedId === null) {
    // A second checkpoint is taken only once the first has been committed.
    if (damaged.length === 0 && (newest!.manifest.first ?? newest!.id === 1)) return undefined;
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
  const committed = await firstSound(reader, [committedId], damage);
  if (!committed) throw unusable(damage, 'an older one would repeat committed output');
  return committed;
}
