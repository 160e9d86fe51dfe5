import { Observable, type ObservableInput } from 'rxjs';
import { type Duration, durationMs } from '../../engine/duration.js';
import { checkFunction, checkKnown } from '../../engine/options.js';
import type { Warning } from '../../engine/warning.js';
import type { RejectHandler } from '../../runtime/contracts/options.js';
import type { StateStore } from '../../runtime/contracts/state-store.js';
import { checkRunOptions, RUN_OPTIONS } from '../../runtime/pipeline.js';
import type { PipelineStats } from '../../runtime/pipeline-run/stats.js';
import { checkName, checkTopics, connectionOf, KAFKA_OPTIONS, type KafkaOptions } from '../client/connection.js';
import { GroupRun } from './group-run.js';

export interface PartitionedPipelineOptions extends KafkaOptions {
  readonly brokers: string | readonly string[];
  /** The consumer group. Processes with the same one share the work, and the internal topics are named after it. */
  readonly group: string;
  /** The input, or several with the same number of partitions. That number is the number of tasks. */
  readonly topic: string | readonly string[];
  readonly checkpoint?: {
    /** How often each partition commits, and so how long a shuffle and the output take. `'1s'` by default. */
    readonly every?: Duration;
    /** The ids of removed steps, whose saved state is let go, as for `pipeline()`. */
    readonly discard?: readonly string[];
  };
  /** Where the operators of every task keep their state: in memory by default, or `diskState({ dir })`. */
  readonly state?: StateStore;
  /** Gets the rejects of every step that has no `onReject` of its own. */
  readonly onReject?: RejectHandler;
  /** Gets every warning of this process's part, in place of `console.warn`. If it throws, the pipeline fails. */
  readonly onWarning?: (warning: Warning) => void;
  /** Called about once a second for each partition that this process runs. */
  readonly onStats?: (stats: PipelineStats, partition: number) => void;
  /** Aborting it takes a last checkpoint of each partition, leaves the group and completes. */
  readonly signal?: AbortSignal;
}

const NAME = 'partitionedPipeline';

/**
 * Runs the pipe that `build` returns once for each partition that Kafka gives this process, each as a `pipeline()` with
 * its checkpoints in Kafka. More processes with the same `group` share the partitions, and state moves with them.
 *
 * ```
 * process A   0 1 2 3 4 5 ---- 0 1 2 ------------ 0 1 2 3 4 5
 * process B             joins  3 4 5 ------ dies
 * ```
 *
 * Inside it, `fromKafka` reads only that partition, `repartition` brings keys together, and `toKafka` is exactly-once.
 * `build` is called again whenever a partition comes back, or returns to its last checkpoint. It emits what the pipes
 * of this process emit, and completes when those of every partition, in every process, have completed.
 *
 * It keeps each partition's last checkpoint in the compacted topic `<group>-state`.
 *
 * @example
 * ```ts no-run
 * import { agg, tumblingWindow, windowRows } from 'rxjs-event-time';
 * import { fromKafka, partitionedPipeline, toKafka } from 'rxjs-event-time/kafka';
 *
 * partitionedPipeline(
 *   () =>
 *     fromKafka({ topic: 'clicks', maxDelay: '5s', idleAfter: '30s' }).pipe(
 *       tumblingWindow({ time: (click) => click.timestamp, size: '1m', key: (click) => click.key, aggregate: agg.count() }),
 *       windowRows(),
 *       toKafka({ topic: 'clicks-per-minute', key: (row) => row.key }),
 *     ),
 *   { brokers: 'localhost:9092', group: 'click-counter', topic: 'clicks' },
 * ).subscribe();
 * ```
 *
 * @see {@link repartition}, {@link fromKafka}, {@link toKafka}
 */
export function partitionedPipeline<T>(
  build: (partition: number) => ObservableInput<T>,
  options: PartitionedPipelineOptions,
): Observable<T> {
  checkFunction(NAME, 'build', build);
  checkKnown(NAME, options, [...KAFKA_OPTIONS, 'group', 'topic', ...RUN_OPTIONS]);
  checkRunOptions(NAME, options);
  const { checkpoint = {}, state, onReject, onWarning, onStats, signal } = options;
  checkKnown(NAME, checkpoint, ['every', 'discard'], 'checkpoint.');
  const settings = {
    connection: connectionOf(NAME, options),
    group: checkName(NAME, 'group', options.group),
    topics: checkTopics(NAME, 'topic', options.topic),
    everyMs: durationMs(NAME, 'checkpoint.every', checkpoint.every ?? '1s', 'positive'),
  };
  return new Observable<T>((subscriber) => {
    if (signal?.aborted) return subscriber.complete();
    const run = new GroupRun(settings, {
      build,
      emit: (value) => subscriber.next(value),
      state,
      onReject,
      onWarning,
      onStats,
      discard: checkpoint.discard,
    });
    const stop = (): void => run.stop();
    signal?.addEventListener('abort', stop);
    run.run().then(
      () => subscriber.complete(),
      (error) => subscriber.error(error),
    );
    return () => {
      signal?.removeEventListener('abort', stop);
      run.cancel();
    };
  });
}
