import type { ObservableInput, Subscriber } from 'rxjs';
import { Coordinator } from '../checkpoints/coordinator.js';
import { type Exclusive, StoreTurn } from '../checkpoints/store-turn.js';
import type { PipelineOptions } from '../pipeline/options.js';
import { PipelineRun } from '../pipeline/pipeline-run.js';
import { loadOnDemand, openStorage } from '../state-store.js';
import { startBackgroundTimer } from '../timers.js';
import { warnTo } from './run-warnings.js';
import { collectStats } from './stats.js';

const STATS_EVERY_MS = 1000;

/** Sees one run from its start to its end: the checkpoint to load, statistics, a stop, and cleaning up. */
export class Supervisor<T> {
  private readonly run: PipelineRun;
  private readonly coordinator: Coordinator | undefined;
  private readonly turn: StoreTurn | undefined;
  private loading: Promise<unknown> | undefined = undefined;
  private cancelStats: (() => void) | undefined = undefined;
  private ended = false;

  constructor(
    private readonly subscriber: Subscriber<T>,
    private readonly options: PipelineOptions,
    everyMs: number,
  ) {
    const { onReject, checkpoint, state } = options;
    const paces = checkpoint !== undefined || state !== undefined;
    const run = new PipelineRun(onReject, paces, warnTo(options.onWarning, this.fail));
    const storage: Exclusive = {
      open: async () => {
        run.storage = await openStorage(state);
      },
      close: async () => run.storage!.close?.(),
    };
    const stores = checkpoint ? [checkpoint.store, storage] : [storage];
    this.run = run;
    this.turn = paces ? new StoreTurn(stores, () => run.closed || run.pause.stopRequested) : undefined;
    this.coordinator = run.checkpoints =
      checkpoint && new Coordinator(run, checkpoint.store, everyMs, this.fail, checkpoint.discard);
  }

  start(build: () => ObservableInput<T>): void {
    const { subscriber, coordinator, options } = this;
    subscriber.add(() => this.end(undefined));
    options.signal?.addEventListener('abort', this.stop);
    this.scheduleStats();
    if (options.state && options.checkpoint && !options.checkpoint.store.pieces) {
      const message =
        'pipeline: the state is on disk, but its checkpoint store takes each checkpoint whole, in memory.';
      this.run.warn('whole-checkpoints', `${message} If the store can hold many ids at once, give it pieces: true.`);
    }
    this.run.subscribe(build, {
      next: (value) => subscriber.next(value),
      error: this.fail,
      complete: () => {
        if (!coordinator) return this.complete();
        this.load();
        coordinator.take('finished').then(this.complete, this.fail);
      },
    });
    if (!this.turn || this.ended) return;
    this.load();
    if (options.signal?.aborted) this.stop();
  }

  /** Opens the stores, and then starts the nodes. */
  private load(): Promise<unknown> {
    const { coordinator, turn } = this;
    this.loading ??= (
      coordinator
        ? coordinator.start(turn!.open()).then((runs) => runs || this.complete())
        : this.startWithoutCheckpoints()
    ).catch(this.fail);
    return this.loading;
  }

  private async startWithoutCheckpoints(): Promise<void> {
    const { run } = this;
    await this.turn!.open();
    const { StepState } = await loadOnDemand();
    if (!run.closed) run.start((step) => new StepState(run.storage!, false, step));
  }

  private readonly complete = (): void => this.end(() => this.subscriber.complete());

  private readonly fail = (error: unknown): void => this.end(() => this.subscriber.error(error), true);

  private readonly stop = (): void => {
    const finish = (): void => {
      this.run.stopping = true;
      this.complete();
    };
    this.run.pause.requestStop();
    // The pipe is still being subscribed, and `start` comes back to this.
    if (this.turn && !this.loading) return;
    if (this.coordinator) this.coordinator.take('stopping').then(finish, this.fail);
    else if (this.turn)
      this.load()
        .then(() => this.run.pause.begin())
        .then(finish, this.fail);
    else if (this.run.inOrder().some((node) => node.isAsync && !node.closed))
      this.run.pause.begin().then(finish, this.fail);
    else finish();
  };

  private scheduleStats(): void {
    if (!this.options.onStats) return;
    this.cancelStats = startBackgroundTimer(STATS_EVERY_MS, () => {
      try {
        this.reportStats();
        if (!this.ended) this.scheduleStats();
      } catch (error) {
        this.fail(error);
      }
    });
  }

  private reportStats(): void {
    this.options.onStats?.(collectStats(this.run.inOrder(), this.coordinator?.last));
  }

  /** Tells the subscriber only once all is let go, so that it can start the next run at once. */
  private end(notify: (() => void) | undefined, failed = false): void {
    if (this.ended) return;
    this.ended = true;
    this.cancelStats?.();
    this.options.signal?.removeEventListener('abort', this.stop);
    let outcome = notify;
    const onError = (error: unknown): void => {
      if (failed || !notify) this.run.warn('clean-up-failed', `pipeline: while ending: ${error}`);
      else outcome = () => this.subscriber.error(error);
    };
    try {
      this.reportStats();
    } catch (error) {
      onError(error);
    }
    this.run.close();
    const cleanUp = this.run.cleanUps.all();
    if (!cleanUp && !this.turn) outcome?.();
    else {
      Promise.resolve(cleanUp)
        .catch(onError)
        .then(() => this.coordinator?.close())
        .catch(onError)
        .then(() => this.turn?.close())
        .catch(onError)
        .then(() => outcome?.());
    }
  }
}
