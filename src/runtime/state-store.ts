import { optionError } from '../engine/options.js';
import type { Codec, Storage } from '../engine/state/part.js';

/** A place for the state of a pipeline's operators, as `diskState` gives. */
export interface StateStore {
  readonly stateStore: unknown;
}

/** What is inside a `StateStore`. */
export type OpenStorage = (codec: Codec) => Promise<Storage>;

export function checkStateStore(name: string, state: StateStore | undefined): void {
  if (state !== undefined && typeof state?.stateStore !== 'function') {
    throw optionError(name, 'state', 'what diskState({ dir }) gives', state);
  }
}

/** scripts/finish-build.mjs turns this `import()` into `require` for CommonJS. */
export const loadOnDemand = () => import('./checkpoints/on-demand.js');

export async function openStorage(state: StateStore | undefined): Promise<Storage> {
  const { loadCodec, memoryStorage } = await loadOnDemand();
  const codec = await loadCodec();
  return state ? (state.stateStore as OpenStorage)(codec) : memoryStorage(codec);
}
