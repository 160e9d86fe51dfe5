import { optionError } from '../../engine/options.js';
import type { Codec, Storage } from '../../engine/state/part.js';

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
