import { setTimeout as sleep } from 'node:timers/promises';
import type { ObservableInput } from 'rxjs';
import type { Warning } from '../../engine/warning.js';
import { ambient } from '../../runtime/contracts/ambient.js';
import type { RejectHandler } from '../../runtime/contracts/options.js';
import type { StateStore } from '../../runtime/contracts/state-store.js';
import { pipeline } from '../../runtime/pipeline.js';
import type { PipelineStats } from '../../runtime/pipeline-run/stats.js';
import { KafkaError } from '../client/errors.js';
import { type Application, Task } from './task.js';

/** Long enough for a member that has been put out of its group to learn so, before it fences the new owner. */
const RESTART_MS = 1000;

export interface Job<T> {
  build(partition: number): ObservableInput<T>;
  emit(value: T): void;
  readonly discard: readonly string[] | undefined;
  readonly state: StateStore | undefined;
  readonly onReject: RejectHandler | undefined;
  readonly onWarning: ((warning: Warning) => void) | undefined;
  readonly onStats: ((stats: PipelineStats, partition: number) => void) | undefined;
}

/** Runs one partition while this member has it, and starts it again from its checkpoint if Kafka ends a transaction. */
export class TaskRunner<T> {
  /** True if the partition ran to its end, false if it was stopped or cancelled. Settles once all is let go. */
  readonly result: Promise<boolean>;
  private readonly stopping = new AbortController();
  private readonly cancelling = new AbortController();

  constructor(
    private readonly application: Application,
    private readonly partition: number,
    private readonly job: Job<T>,
  ) {
    this.result = this.run();
  }

  /** Takes a last checkpoint, for the next owner. */
  stop(): void {
    this.stopping.abort();
  }

  /** Drops all that has happened since the last checkpoint. */
  cancel(): void {
    this.cancelling.abort();
    this.stopping.abort();
  }

  private async run(): Promise<boolean> {
    const { signal } = this.stopping;
    while (!signal.aborted) {
      // Until it has read its state it has nothing to hand over, so a stop need not wait out an outage.
      const abandoned = (): boolean => this.cancelling.signal.aborted || (signal.aborted && !task.store.restored);
      const task: Task = new Task(this.application, this.partition, abandoned);
      try {
        return (await this.runOnce(task)) && (await task.recordEnd());
      } catch (error) {
        if (!(error instanceof KafkaError) || error.remedy === 'none') throw error;
        if (!abandoned())
          this.application.connection.warn(
            'task-restarted',
            `${error.message}. Partition ${this.partition} goes back to its last checkpoint.`,
          );
      } finally {
        await task.close();
      }
      await sleep(RESTART_MS, undefined, { signal }).catch(() => {});
    }
    return false;
  }

  /** Resolves to false if it was cancelled. */
  private runOnce(task: Task): Promise<boolean> {
    const { partition, job } = this;
    const { onReject, onWarning, onStats } = job;
    const { signal: cancelled } = this.cancelling;
    const build = (): ObservableInput<T> => {
      task.attach(ambient.frame!.context!);
      return job.build(partition);
    };
    return new Promise((resolve, reject) => {
      const subscription = pipeline(build, {
        onReject,
        onWarning,
        onStats: onStats && ((stats) => onStats(stats, partition)),
        checkpoint: { store: task.store, every: this.application.everyMs, discard: job.discard },
        state: job.state,
        signal: this.stopping.signal,
      }).subscribe({ next: job.emit, error: reject, complete: () => resolve(true) });
      const cancel = (): void => {
        subscription.unsubscribe();
        task.closed.then(() => resolve(false));
      };
      if (cancelled.aborted) cancel();
      cancelled.addEventListener('abort', cancel);
      subscription.add(() => cancelled.removeEventListener('abort', cancel));
    });
  }
}
