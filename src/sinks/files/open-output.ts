import type { Warn } from '../../engine/warning.js';
import type { Context } from '../../runtime/contracts/graph.js';
import { DirectOutput } from './direct-output.js';
import { type Output, type OutputState, writing } from './output.js';
import { StagedOutput } from './staged-output.js';
import { isStream } from './streams.js';

export interface OutputRun {
  readonly operator: string;
  /** The one file, unless the path depends on the value. */
  readonly fixed: string | undefined;
  readonly append: boolean;
  readonly checkpointed: boolean;
  readonly state: OutputState | undefined;
  readonly warn: Warn;
  /** Whether to give up waiting for a pipe's reader. */
  isEnding(): boolean;
}

/** Whether a run without checkpoints, which drains for no other reason, is being stopped or has ended. */
export function endingOf(run: { context: Context | undefined; signal: AbortSignal }): () => boolean {
  return () => run.signal.aborted || run.context?.draining === true;
}

/** Chooses how a run writes, takes up where its checkpoint left off, and fails at once on a file it cannot write. */
export async function openOutput(run: OutputRun): Promise<Output> {
  const { operator, fixed, append, checkpointed, state, isEnding } = run;
  const toStream = fixed !== undefined && (await writing(operator, fixed, () => isStream(fixed)));
  if (toStream && checkpointed) {
    throw new Error(`${operator}: with checkpoints the output must be a regular file, and ${fixed} is not`);
  }
  if (toStream || (append && !checkpointed)) {
    const direct = new DirectOutput(operator, isEnding);
    if (fixed !== undefined) await direct.append(fixed, new Uint8Array());
    return direct;
  }
  if (fixed !== undefined && state && state.lengths.size > 0 && !state.lengths.has(fixed)) {
    const [earlier] = state.lengths.keys();
    throw new Error(`${operator}: the checkpoint is of a run that wrote ${earlier}, so it cannot go on in ${fixed}`);
  }
  const staged = new StagedOutput(operator, append, checkpointed, run.warn);
  if (state) await staged.restore(state);
  if (fixed !== undefined) await staged.check(fixed);
  return staged;
}
