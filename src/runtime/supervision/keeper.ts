import type { Storage } from '../../engine/state/part.js';
import { memoryStorage, StepState } from '../../engine/state/step-state.js';
import { loadCodec } from '../checkpoints/codec.js';
import { type Exclusive, StoreTurn } from '../checkpoints/store-turn.js';
import type { OpenStorage } from '../contracts/state-store.js';
import { Pacer } from '../nodes/pacer.js';
import type { PipelineOptions } from '../pipeline-run/options.js';
import type { PipelineRun } from '../pipeline-run/pipeline-run.js';
import { Coordinator } from './coordinator.js';

/**
 * Keeps the state of a run that has `checkpoint` or `state`: it opens the stores, starts the nodes on them, and closes them.
 * It is loaded on demand with all that it imports, so a page without those options is spared it.
 */
export class Keeper {
  readonly coordinator: Coordinator | undefined;
  /** Resolves once the nodes have started, or to false if an earlier run finished. */
  readonly started: Promise<boolean>;
  private readonly turn: StoreTurn;
  private storage!: Storage;

  constructor(
    private readonly run: PipelineRun,
    { checkpoint, state }: PipelineOptions,
    fail: (error: unknown) => void,
  ) {
    if (state && checkpoint && !checkpoint.store.pieces) {
      const message =
        'pipeline: the state is on disk, but its checkpoint store takes each checkpoint whole, in memory.';
      run.warn('whole-checkpoints', `${message} If the store can hold many ids at once, give it pieces: true.`);
    }
    const storage: Exclusive = {
      open: async () => {
        this.storage = await ((state?.stateStore as OpenStorage | undefined) ?? memoryStorage)(await loadCodec());
      },
      close: async () => this.storage.close?.(),
    };
    const stores = checkpoint ? [checkpoint.store, storage] : [storage];
    this.turn = new StoreTurn(stores, () => run.closed || run.pause.stopRequested);
    this.coordinator = checkpoint && new Coordinator(run, checkpoint, run.checkpoints!, fail);
    this.started = run.closed ? Promise.resolve(true) : this.start(this.turn.open().then(() => this.storage));
  }

  /** Brings the run to a standstill for good, in a last checkpoint if it takes any. */
  stop(): Promise<void> {
    return this.coordinator?.take('stopping') ?? this.started.then(() => this.run.pause.begin());
  }

  /** Each part is let go even if one before it has failed. */
  async close(onError: (error: unknown) => void): Promise<void> {
    await this.coordinator?.close();
    await Promise.all([...(this.run.checkpoints?.participants ?? [])].map(async (other) => other.close?.())).catch(
      onError,
    );
    await this.turn.close().catch(onError);
  }

  private async start(opening: Promise<Storage>): Promise<boolean> {
    if (this.coordinator) return this.coordinator.start(opening);
    const storage = await opening;
    const { run } = this;
    if (!run.closed) {
      run.start((node) =>
        node.start(undefined, new StepState(storage, false, node.spec.options.id ?? node.label), Pacer),
      );
    }
    return true;
  }
}
