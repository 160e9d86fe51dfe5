/**
 * Keeps the checkpoints of one pipeline, as bytes under rising whole numbers. The pipeline encodes and verifies them,
 * chooses which to load and removes old ones. It makes one call at a time.
 */
export interface CheckpointStore {
  /** Called first. The place to take a lock, and to fail if another run has it. */
  open?(): Promise<void>;
  /** The ids of all that are stored, in any order. */
  list(): Promise<number[]>;
  read(id: number): Promise<Uint8Array>;
  /** Must be all or nothing, and durable once it resolves. */
  write(id: number, bytes: Uint8Array): Promise<void>;
  remove(id: number): Promise<void>;
  /** Called last, however the run ends, if `open` succeeded. */
  close?(): Promise<void>;
}
