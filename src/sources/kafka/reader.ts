import { warn } from '../../engine/warning.js';
import { Consumer } from '../../kafka/client/consumer.js';
import type { PartitionOffset } from '../../kafka/client/types.js';
import { type Connection, connectionOf } from '../../kafka/connection.js';
import { isOutage } from '../../kafka/errors.js';
import { Fetcher } from '../../kafka/fetcher.js';
import { type TaskScope, taskOf } from '../../kafka/scale-out/task-scope.js';
import type { Progress } from '../../kafka/transactions/commits.js';
import { commitsOf } from '../../kafka/transactions/pipeline-commits.js';
import type { ClockedBatch, OpenContext, RuntimeReader } from '../../runtime/source-spec.js';
import { startBackgroundTimer } from '../../runtime/timers.js';
import { Idleness } from './idleness.js';
import { type Decoding, Lane } from './lane.js';
import { Merge } from './merge.js';
import type { FromKafkaOptions, KafkaMessage, KafkaPosition, PartitionPosition } from './options.js';
import { addedPositions, partitionsOf, startPositions } from './start-positions.js';

/** How often it looks for new partitions and, without checkpoints, commits offsets. */
const UPKEEP_MS = 5000;

const offsetsOf = ({ partitions }: KafkaPosition): PartitionOffset[] =>
  partitions.map(({ topic, partition, offset }) => ({ topic, partition, offset }));

/** One reading of `fromKafka`. */
export class KafkaReader<V, K> implements RuntimeReader<KafkaMessage<V, K>, KafkaPosition> {
  private readonly task: TaskScope | undefined;
  private readonly connection: Connection;
  private readonly consumer: Consumer;
  private readonly fetcher: Fetcher;
  private readonly merge: Merge<V, K>;
  private readonly idleness: Idleness<V, K>;
  private readonly progress: Progress | undefined;
  /** It has a group, and no checkpoints to commit with. */
  private readonly commitsItself: boolean;
  /** Partitions that upkeep has found, to be taken in between two fetches. */
  private added: PartitionPosition[] = [];
  private cancelUpkeep: (() => void) | undefined = undefined;
  private inOutage = false;
  private deliveredAll = false;

  constructor(
    private readonly options: FromKafkaOptions<V, K>,
    private readonly topics: readonly string[],
    private readonly decoding: Decoding<V, K>,
    private readonly run: OpenContext<KafkaPosition>,
  ) {
    this.task = taskOf(run.context);
    this.connection = connectionOf('fromKafka', options, this.task?.connection);
    if (this.task && (options.group ?? this.task.group) !== this.task.group) {
      throw new Error('fromKafka: inside partitionedPipeline the group is that of the pipeline, so leave it out');
    }
    const group = options.group ?? this.task?.group;
    if (group === undefined && options.from === 'committed')
      throw new Error("fromKafka: from: 'committed' needs a group");
    this.progress = group === undefined ? undefined : { connection: this.connection, group, offsets: [] };
    this.commitsItself = group !== undefined && !run.context?.checkpoints;
    this.consumer = new Consumer(this.connection, group, () => run.signal.aborted);
    this.fetcher = new Fetcher(this.consumer);
    this.merge = new Merge(run.watermarks.maxDelayMs, run.position?.watermark ?? -Infinity);
    this.idleness = new Idleness(this.merge, this.fetcher, run.watermarks);
  }

  async open(): Promise<this> {
    try {
      await this.consumer.connect();
      const lanes = (await this.firstPositions()).map((position) => new Lane(position, this.decoding));
      await this.fetcher.checkRetained(lanes.map((lane) => lane.log));
      this.add(lanes);
      this.delivered(this.position());
      // Committed before anything is read, so that a crash cannot move a start at the latest offset.
      if (this.commitsItself) await this.consumer.commit(this.progress!.offsets);
      else if (this.progress) commitsOf(this.run.context)!.addSource(this.progress);
      if (!this.task) this.scheduleUpkeep();
      return this;
    } catch (error) {
      await this.consumer.close();
      throw error;
    }
  }

  async pull(): Promise<ClockedBatch<KafkaMessage<V, K>>> {
    const { fetcher, merge } = this;
    if (this.added.length > 0) this.add(this.added.splice(0).map((position) => new Lane(position, this.decoding)));
    for (let fetched = false; ; fetched = true) {
      if (fetched || fetcher.stale) await fetcher.fetch();
      await this.idleness.check();
      const batch = merge.take();
      const { waiting } = merge;
      // The codec is asked again for the same record, so a failure is not lost with this promise.
      merge.waiting = undefined;
      if (batch.values.length > 0 || batch.rejects!.length > 0 || batch.done) {
        waiting?.catch(() => {});
        return batch;
      }
      if (waiting) await waiting;
      else if (fetched && !fetcher.logs.some((log) => log.starved)) return batch;
    }
  }

  position(): KafkaPosition {
    return { partitions: this.merge.lanes.map((lane) => lane.position), watermark: this.merge.watermark };
  }

  /** `open` has started from that position already. */
  seek(): void {}

  delivered(position: KafkaPosition): void {
    if (!this.progress) return;
    this.progress.offsets = offsetsOf(position);
    this.deliveredAll = position.partitions.every(({ offset, limit }) => offset >= limit);
  }

  lag(): number {
    let lag = 0;
    for (const log of this.fetcher.logs) {
      const end = log.limit < Infinity ? log.limit : Math.max(log.fetchedTo, this.consumer.lastKnownEnd(log));
      lag += Math.max(0, end - log.position.offset);
    }
    return lag;
  }

  /** An unsubscribe commits nothing, since it cannot be told from a failure further down the pipe. */
  async close(): Promise<void> {
    this.cancelUpkeep?.();
    try {
      if (this.commitsItself && (this.deliveredAll || this.run.context?.stopping))
        await this.consumer.commit(this.progress!.offsets);
    } finally {
      await this.consumer.close();
    }
  }

  private async firstPositions(): Promise<readonly PartitionPosition[]> {
    const { from = 'earliest', bounded = false } = this.options;
    const partitions = await partitionsOf(this.consumer, this.topics, this.task);
    const saved = this.run.position?.partitions;
    if (!saved) {
      return startPositions(this.consumer, partitions, {
        from,
        bounded,
        fromGroup: this.commitsItself || from === 'committed',
      });
    }
    return bounded ? saved : [...saved, ...(await addedPositions(this.consumer, partitions, saved))];
  }

  private add(lanes: readonly Lane<V, K>[]): void {
    this.merge.lanes.push(...lanes);
    this.fetcher.add(lanes.map((lane) => lane.log));
  }

  private scheduleUpkeep(): void {
    if (this.run.signal.aborted) return;
    this.cancelUpkeep = startBackgroundTimer(UPKEEP_MS, async () => {
      try {
        await this.upkeep();
        this.inOutage = false;
      } catch (error) {
        const waits = isOutage(error) ? `. Waiting for ${this.connection.brokers}` : '';
        if (!this.inOutage && !this.run.signal.aborted) warn('kafka-outage', `${(error as Error).message}${waits}.`);
        this.inOutage = true;
      }
      this.scheduleUpkeep();
    });
  }

  private async upkeep(): Promise<void> {
    const partitions = await partitionsOf(this.consumer, this.topics);
    if (!this.options.bounded) {
      const added = await addedPositions(this.consumer, partitions, [...this.fetcher.logs, ...this.added]);
      this.added.push(...added);
    }
    if (this.commitsItself) await this.consumer.commit(this.progress!.offsets);
  }
}
