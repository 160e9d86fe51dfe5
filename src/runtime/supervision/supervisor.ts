import type { ObservableInput, Subscriber } from 'rxjs';
import { Requests } from '../checkpoints/requests.js';
import { startBackgroundTimer } from '../clock/timers.js';
import type { PipelineOptions } from '../pipeline-run/options.js';
import { PipelineRun } from '../pipeline-run/pipeline-run.js';
import { warnTo } from '../pipeline-run/run-warnings.js';
import { collectStats } from '../pipeline-run/stats.js';
import type { Occasion } from './coordinator.js';
import type { Keeper } from './keeper.js';
import { loadKeeper } from './on-demand.js';

const STATS_EVERY_MS = 1000;

/** Sees one run from its start to its end: the checkpoint to load, statistics, a stop, and cleaning up. */
export class Supervisor<T> {
  private readonly run: PipelineRun;
  private loading: Promise<Keeper> | undefined = undefined;
  private keeper: Keeper | undefined = undefined;
  private cancelStats: (() => void) | undefined = undefined;
  private ended = false;

  constructor(
    private readonly subscriber: Subscriber<T>,
    private readonly options: PipelineOptions,
    everyMs: number,
  ) {
    const { onReject, checkpoint, state } = options;
    const paces = checkpoint !== undefined || state !== undefined;
    this.run = new PipelineRun(onReject, paces, warnTo(options.onWarning, this.fail));
    this.run.checkpoints = checkpoint && new Requests(everyMs, () => this.take('running'));
  }

  start(build: () => ObservableInput<T>): void {
    const { subscriber, run } = this;
    subscriber.add(() => this.end(undefined));
    this.options.signal?.addEventListener('abort', this.stop);
    this.scheduleStats();
    run.subscribe(build, {
      next: (value) => subscriber.next(value),
      error: this.fail,
      complete: () => (run.checkpoints ? this.take('finished').then(this.complete, this.fail) : this.complete()),
    });
    if (run.paces) this.load().catch(this.fail);
  }

  /** Opens the stores, and then starts the nodes. By then the pipe has been subscribed. */
  private load(): Promise<Keeper> {
    this.loading ??= loadKeeper().then((Keeper) => {
      this.keeper = new Keeper(this.run, this.options, this.fail);
      this.keeper.started.then((runs) => runs || this.complete(), this.fail);
      return this.keeper;
    });
    return this.loading;
  }

  private take(occasion: Occasion): Promise<void> {
    return this.load().then((keeper) => keeper.coordinator!.take(occasion));
  }

  private readonly complete = (): void => this.end(() => this.subscriber.complete());

  private readonly fail = (error: unknown): void => this.end(() => this.subscriber.error(error), true);

  private readonly stop = (): void => {
    const finish = (): void => {
      this.run.stopping = true;
      this.complete();
    };
    const { run } = this;
    run.pause.requestStop();
    if (run.paces)
      this.load()
        .then((keeper) => keeper.stop())
        .then(finish, this.fail);
    else if (run.inOrder().some((node) => node.isAsync && !node.closed)) run.pause.begin().then(finish, this.fail);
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
    this.options.onStats?.(collectStats(this.run.inOrder(), this.keeper?.coordinator?.last));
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
    if (!cleanUp && !this.run.paces) outcome?.();
    else {
      Promise.resolve(cleanUp)
        .catch(onError)
        .then(async () => this.run.paces && (await this.load()).close(onError))
        .catch(onError)
        .then(() => outcome?.());
    }
  }
}
