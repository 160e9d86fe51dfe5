import type { AnyTimeOf } from '../../engine/time.js';
import { startBackgroundTimer } from '../../runtime/clock/timers.js';
import type { ClockedBatch, OpenContext, RuntimeReader } from '../../runtime/contracts/source-spec.js';
import { type Connection, connectionOf } from '../client/connection.js';
import { Consumer } from '../client/consumer.js';
import { CODE, hasCode, isOutage } from '../client/errors.js';
import { Fetcher } from '../client/fetcher.js';
import type { PartitionOffset } from '../client/types.js';
import { type TaskScope, taskOf, withLongerFetches } from '../scale-out/task-scope.js';
import type { Progress } from '../transactions/commits.js';
import { OffsetReporter } from '../transactions/offset-reporter.js';
import { commitsOf } from '../transactions/pipeline-commits.js';
import { Idleness } from './idleness.js';
import { type Decoding, Lane } from './lane.js';
import { Merge } from './merge.js';
import type { FromKafkaOptions, KafkaMessage, KafkaPosition, PartitionPosition } from './options.js';
import { addedPositions, checkSameTopics, partitionsOf, resumedPositions } from './start-positions.js';

/** How often it looks for new partitions and topics made anew and, without checkpoints, commits offsets. */
const UPKEEP_MS = 5000;

const NOT_COMMITTED = "The next run starts from the group's offsets, so it may repeat or skip records.";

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
  /** Present if it has a group, and no checkpoints to commit with. */
  private readonly reporter: OffsetReporter | undefined;
  /** Partitions that upkeep has found, to be taken in between two fetches. */
  private added: PartitionPosition[] = [];
  private cancelUpkeep: (() => void) | undefined = undefined;
  private inOutage = false;
  /** What upkeep has found that the source cannot go on from. */
  private failure: unknown = undefined;
  private deliveredAll = false;

  constructor(
    private readonly options: FromKafkaOptions<V, K, AnyTimeOf<KafkaMessage<V, K>>>,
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
    const abandoned = (): boolean => run.signal.aborted;
    this.reporter =
      this.progress && !run.context?.checkpoints
        ? new OffsetReporter(this.progress, NOT_COMMITTED, abandoned)
        : undefined;
    this.consumer = new Consumer(this.task ? withLongerFetches(this.connection) : this.connection, group, abandoned);
    this.fetcher = new Fetcher(this.consumer);
    this.merge = new Merge(run.watermarks.maxDelayMs, run.position?.watermark ?? -Infinity);
    this.idleness = new Idleness(this.merge, this.fetcher, run.watermarks);
  }

  async open(): Promise<this> {
    try {
      await this.consumer.connect(this.topics[0]!);
      const lanes = (await this.firstPositions()).map((position) => new Lane(position, this.decoding));
      await this.fetcher.checkRetained(lanes.map((lane) => lane.log));
      this.add(lanes);
      this.delivered(this.position());
      // Committed before anything is read, so that a crash cannot move a start at the latest offset.
      if (this.reporter) await this.reporter.report();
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
    // It rests only once the merge has been found to have nothing to go on with.
    for (let fetched = false, restMs = 0; ; fetched = true) {
      if (fetched || fetcher.stale) await fetcher.fetch(restMs);
      await this.idleness.check();
      if (this.failure) throw this.failure;
      const batch = merge.take();
      const { waiting } = merge;
      // The codec is asked again for the same record, so a failure is not lost with this promise.
      merge.waiting = undefined;
      if (batch.values.length > 0 || batch.rejects!.length > 0 || batch.done) {
        waiting?.catch(() => {});
        return batch;
      }
      restMs = waiting ? 0 : this.idleness.nextInMs;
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
    if (this.deliveredAll || this.run.context?.stopping) this.reporter?.report();
    await Promise.all([this.reporter?.close(), this.consumer.close()]);
  }

  private async firstPositions(): Promise<readonly PartitionPosition[]> {
    const { from = 'earliest', bounded = false } = this.options;
    const saved = this.run.position?.partitions ?? [];
    const savedTopics = [...new Set(saved.map(({ topic }) => topic))];
    const dropped = savedTopics.filter((topic) => !this.topics.includes(topic));
    if (dropped.length > 0 && dropped.length === savedTopics.length && this.options.id === undefined) {
      throw new Error(
        `fromKafka: it reads none of the topics that the checkpoint has for it (${dropped.join(', ')}), so sources ` +
          'may have changed places. Undo the change, or give each source an id.',
      );
    }
    const partitions = await partitionsOf(this.consumer, this.topics, this.task);
    const fromGroup = this.reporter !== undefined || from === 'committed';
    const positions = await resumedPositions(this.consumer, partitions, saved, { from, bounded, fromGroup });
    if (dropped.length > 0) {
      this.connection.warn(
        'topic-dropped',
        `fromKafka: it no longer reads ${dropped.join(' or ')}, so its position there is let go. A topic that is ` +
          'named again starts at from.',
      );
    }
    // Pins the start of a new topic before anything is read. A failure has failed the pipeline already.
    const hasNewTopic = saved.length > 0 && this.topics.some((topic) => !savedTopics.includes(topic));
    if (hasNewTopic) this.run.context?.checkpoints?.take().catch(() => {});
    return positions;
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
        if (hasCode(error, CODE.offsetReset)) {
          this.failure = error;
          return;
        }
        const waits = isOutage(error) ? `. Waiting for ${this.connection.brokers}` : '';
        if (!this.inOutage && !this.run.signal.aborted)
          this.connection.warn('kafka-outage', `${(error as Error).message}${waits}.`);
        this.inOutage = true;
      }
      this.scheduleUpkeep();
    });
  }

  private async upkeep(): Promise<void> {
    const partitions = await partitionsOf(this.consumer, this.topics);
    checkSameTopics(partitions, this.fetcher.logs);
    if (!this.options.bounded) {
      const added = await addedPositions(this.consumer, partitions, [...this.fetcher.logs, ...this.added]);
      this.added.push(...added);
    }
    if (!this.run.signal.aborted) await this.reporter?.report();
  }
}
