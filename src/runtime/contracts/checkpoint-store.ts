/**
 * Keeps the checkpoints of one pipeline, as bytes under rising whole numbers. The pipeline encodes and verifies them,
 * chooses which to load and removes old ones. It makes one call at a time.
 */
export interface CheckpointStore {
  /**
   * Says that it can hold any number of ids at once. A large state then goes into pieces of at most 4 MB, and a checkpoint
   * adds only what has changed. Without it, each checkpoint comes whole under one id.
   */
  readonly pieces?: boolean;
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
