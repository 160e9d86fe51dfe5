// What checkpoints ask of the steps of a pipeline and of other systems, and what they offer them.
import type { StepState } from '../../engine/state/step-state.js';

/** What checkpoints know of a step before it runs. */
export interface SaveSpec {
  /** The options that its state depends on. A checkpoint taken with others is refused. Plain JSON, and no secrets. */
  readonly settings?: Readonly<Record<string, unknown>>;
  /** Those of `settings` that may change until it has ended, since it fits its saved state to them itself. */
  readonly adapts?: readonly string[];
  /** Those of `settings` that are there only when given. A checkpoint that lacks one was taken without it. */
  readonly optional?: readonly string[];
  /** It keeps nothing from one value to the next, so checkpoints leave it out. */
  readonly stateless?: boolean;
  /** It emits one value, at its end, which a resumed run emits again, as `forkJoin` needs. */
  readonly hasResult?: boolean;
  /**
   * Whether it tells the outside of each checkpoint, in a way that cannot be taken back. The pipeline then never falls back
   * to an older one. It is asked at each checkpoint, since a sink of the user's knows only once it is open.
   */
  readonly commits?: () => boolean;
  /** Called in place of a start, where the checkpoint says that it had ended. Only lasting tables are left in `state`. */
  readonly onEndedEarlier?: (state: StepState) => void;
}

/** What checkpoints need of one run of a step. */
export interface Saveable {
  readonly completed: boolean;
  /** It failed or was unsubscribed, and what it fed has gone on without it. */
  readonly cutOff: boolean;
  readonly result: unknown;
  /** Begins to run, afresh or from what `save` gave. `pacer` is the class that paces its work, which is loaded on demand. */
  start(saved?: unknown, state?: StepState, pacer?: unknown): void;
  save(): unknown;
  /** Ends as it did in an earlier run. */
  replay(result: unknown, watermark: number): void;
  /** Whether a checkpoint can be taken: it is open, and has no work in flight. */
  isSettled(): boolean;
  freeze?(): void;
  thaw?(): void;
  /** Makes durable what it has written so far. */
  prepare?(): Promise<void> | undefined;
  commit?(checkpointId: number): Promise<void> | undefined;
}

/** Takes part in checkpoints on behalf of another system. */
export interface Participant {
  /**
   * Before loading, and given the newest sound checkpoint with what `save` put in it: the id of the checkpoint that the
   * other system has committed, null for none, or undefined if any will do. Only one participant may have this.
   */
  recover?(newest: { id: number; external: unknown } | undefined): Promise<number | null | undefined>;
  /** What `recover` needs to know, as plain data. */
  save?(): unknown;
  /** `recover` will have to ask the other system about a checkpoint taken now. The last one of a run is then repeated. */
  readonly pending?: boolean;
  /** After the checkpoint has been stored, while everything is still paused. `needed` has its id and its pieces'. */
  commit?(checkpointId: number, needed: readonly number[]): Promise<void>;
  /** The run is over, and its nodes have cleaned up. */
  close?(): Promise<void>;
}

export interface Checkpoints {
  readonly everyMs: number;
  join(participant: Participant): void;
  /** `build` has made a source, which may be subscribed only later. */
  expect(name: string, id: string | undefined): void;
  /** Resolves once a checkpoint begun after this call is committed. */
  take(): Promise<void>;
}
