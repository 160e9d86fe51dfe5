import { stat } from 'node:fs/promises';
import { diskError, unlessMissing } from '../../disk/errors.js';

/** Bytes that are on disk beside their file, and belong at `offset` in it. Part of the checkpoint format. */
export interface Piece {
  readonly path: string;
  /** The name of the hidden file that holds them. */
  readonly staged: string;
  readonly offset: number;
  length: number;
}

/** Part of the checkpoint format. */
export interface OutputState {
  /** The length of each file once `pieces` are in it. */
  readonly lengths: ReadonlyMap<string, number>;
  readonly pieces: readonly Piece[];
}

/** The files of one run of a sink, as bytes. Calls must not overlap. */
export interface Output {
  /** Whether what is appended can be seen at once, so that it should not be kept waiting. */
  readonly isDirect: boolean;
  /** The length that the file will have, with all that was appended. */
  lengthOf(path: string): Promise<number>;
  append(path: string, bytes: Uint8Array): Promise<void>;
  /** Makes what was appended durable. */
  prepare(): Promise<OutputState>;
  /** Makes what was prepared visible. */
  commit(): Promise<void>;
  /** Lets go of all that no checkpoint may need. */
  close(): Promise<void>;
}

/** Runs `action`, and words what it throws as a failure to write `path`. */
export async function writing<T>(operator: string, path: string, action: () => Promise<T>): Promise<T> {
  try {
    return await action();
  } catch (error) {
    throw diskError(`${operator}: cannot write ${path}`, error);
  }
}

/** The length of a file, or 0 if there is none. */
export async function sizeOf(path: string): Promise<number> {
  return (await stat(path).catch(unlessMissing))?.size ?? 0;
}
