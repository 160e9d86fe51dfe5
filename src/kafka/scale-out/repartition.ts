import { type MonoTypeOperatorFunction, Observable } from 'rxjs';
import type { Key } from '../../engine/key.js';
import { checkFunction } from '../../engine/options.js';
import { ambient, withFrame } from '../../runtime/contracts/ambient.js';
import type { RuntimeHost } from '../../runtime/contracts/operator-spec.js';
import { checkOptions, type OperatorOptions } from '../../runtime/contracts/options.js';
import { defineOperator } from '../../runtime/define/define-operator.js';
import { defineSource } from '../../runtime/define/define-source.js';
import { partOf } from '../../runtime/define/part.js';
import { checkName } from '../client/connection.js';
import { type ShufflePosition, ShuffleReader } from './shuffle-reader.js';
import { ShuffleWriter } from './shuffle-writer.js';
import { type TaskScope, taskOf } from './task-scope.js';

export interface RepartitionOptions<T> extends OperatorOptions {
  /** Values with the same key come out in the same partition. */
  readonly key: (value: T) => Key;
  /** Names the topic, `<group>-repartition-<id>`. By default the shuffles are numbered from 1 as they are piped. */
  readonly id?: string;
}

const NAME = 'repartition';

function shuffle<T>(source: Observable<T>, task: TaskScope, options: RepartitionOptions<T>): Observable<T> {
  const topic = task.nameShuffle(options.id);
  let writer: RuntimeHost<never> | undefined;
  const writing = defineOperator<T, never, undefined>({
    name: NAME,
    options: partOf(options, NAME, 'write'),
    settings: { topic },
    create(host) {
      writer = host;
      return new ShuffleWriter(host, task, topic, options.key);
    },
  })(source);
  const reading = defineSource<T, ShufflePosition>({
    name: NAME,
    // Its clock is that of the writers, with no delay of its own.
    options: { ...partOf(options, NAME, 'read'), maxDelay: 0 },
    settings: { topic },
    ownClock: true,
    open: ({ position, signal }) =>
      new ShuffleReader<T>(task, topic, position, signal, (to) => writer?.follow?.(to)).open(),
  });
  return new Observable<T>((subscriber) => {
    let running = 2;
    const observer = {
      next: (value: T) => subscriber.next(value),
      error: (error: unknown) => subscriber.error(error),
      complete: () => --running === 0 && subscriber.complete(),
    };
    // The clock crosses through the topic alone. Taken straight from the writer, it would pass values on their way.
    const apart = ambient.frame && { ...ambient.frame, port: undefined };
    subscriber.add(withFrame(apart, () => writing.subscribe(observer)));
    subscriber.add(reading.subscribe(observer));
  });
}

/**
 * Inside `partitionedPipeline`, sends each value to the partition of its key, through an internal topic. Anywhere else
 * there is only one partition, and it passes its input on.
 *
 * ```
 * partition 0   -a1--b2------b9--|          partition 0   ---a1--a4-----|
 * partition 1   ---b3---a4-------|    ->    partition 1   ---b2-b3---b9-|
 * ```
 *
 * Event time goes with the values: the clock after it is the lowest of the clocks before it, over all partitions, so a
 * fast one never makes a slow one's events late. Values from one partition keep their order, and come out once that
 * partition has taken a checkpoint. They must be plain data, as in a checkpoint, and below 890 kB; any other is an
 * `invalid` reject. It completes when its input has completed in every partition.
 *
 * The topic keeps a value until its reader has checkpointed past it.
 *
 * @example
 * ```ts no-run
 * import { aggregateByKey, agg } from 'rxjs-event-time';
 * import { fromKafka, partitionedPipeline, repartition, toKafka } from 'rxjs-event-time/kafka';
 *
 * partitionedPipeline(
 *   () =>
 *     fromKafka({ topic: 'words' }).pipe(
 *       repartition({ key: (word) => word.value }),
 *       aggregateByKey({ key: (word) => word.value, aggregate: agg.count(), emit: 'updates' }),
 *       toKafka({ topic: 'counts', key: (row) => row.key, value: (row) => row.value }),
 *     ),
 *   { brokers: 'localhost:9092', group: 'word-count', topic: 'words' },
 * ).subscribe();
 * ```
 *
 * @see {@link partitionedPipeline}
 */
export function repartition<T>(options: RepartitionOptions<T>): MonoTypeOperatorFunction<T> {
  checkOptions(NAME, options, ['key']);
  checkFunction(NAME, 'key', options.key);
  if (options.id !== undefined) checkName(NAME, 'id', options.id);
  return (source) => {
    const task = taskOf(ambient.frame?.context);
    if (task) return shuffle(source, task, options);
    // It was piped outside `build`, so only a subscription can tell where it runs.
    const byTask = new WeakMap<TaskScope, Observable<T>>();
    return new Observable<T>((subscriber) => {
      const task = taskOf(ambient.frame?.context);
      if (task && !byTask.has(task)) byTask.set(task, shuffle(source, task, options));
      return (task ? byTask.get(task)! : source).subscribe(subscriber);
    });
  };
}
