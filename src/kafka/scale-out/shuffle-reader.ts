import { combineWatermarks } from '../../engine/logic/watermark.js';
import type { Signal } from '../../runtime/contracts/graph.js';
import type { ClockedBatch, RuntimeReader } from '../../runtime/contracts/source-spec.js';
import { EARLIEST } from '../client/client.js';
import { Consumer } from '../client/consumer.js';
import { CODE, checkSameTopic, hasCode } from '../client/errors.js';
import { Fetcher } from '../client/fetcher.js';
import { PartitionLog } from '../client/partition-log.js';
import type { IncomingRecord } from '../client/types.js';
import type { Progress } from '../transactions/commits.js';
import type { Shipment, WriterClock } from './shuffle-format.js';
import { type TaskScope, withLongerFetches } from './task-scope.js';

/** A stored format. */
export interface ShufflePosition {
  readonly offset: number;
  /** Tells the topic from a later one of the same name. Format 1 has none. */
  readonly topicId?: string;
  /** The last clock read from each writer, by its partition. */
  readonly writers: readonly WriterClock[];
  readonly watermark: number;
}

const UNHEARD: WriterClock = { watermark: -Infinity, idle: false, held: Infinity, ended: false };
const BATCH_SIZE = 1000;
/** Each record holds hundreds of values. */
const POLL_RECORDS = 200;
const PURGE_EVERY_MS = 30_000;

/**
 * The downstream half of a shuffle: reads this task's partition of the topic, in the order of the log. Its watermark is
 * the lowest of all the writers', so it waits for one that is slow, or dead and about to be replaced.
 *
 * That goes for an idle writer too, which may since have died with a backlog. One that is alive keeps out of the way:
 * the reader of its own task has it move on to where the others are, and it says so at its next checkpoint.
 */
export class ShuffleReader<T> implements RuntimeReader<T, ShufflePosition> {
  private readonly consumer: Consumer;
  private readonly fetcher: Fetcher;
  private readonly progress: Progress;
  private readonly writers: WriterClock[];
  private warned = false;
  private log!: PartitionLog;
  private watermark: number;
  private purged = { at: -Infinity, offset: 0 };

  /** `catchUpTo` has this task's writer, if it is idle, move on to where the others are and let go of what it holds. */
  constructor(
    private readonly task: TaskScope,
    private readonly topic: string,
    private readonly saved: ShufflePosition | undefined,
    signal: AbortSignal,
    readonly catchUpTo: (watermark: number) => void,
  ) {
    const connection = { ...task.connection, name: 'repartition' };
    this.consumer = new Consumer(withLongerFetches(connection), task.group, () => signal.aborted);
    this.fetcher = new Fetcher(this.consumer, POLL_RECORDS);
    this.progress = { connection, group: task.group, offsets: [] };
    this.writers = saved?.writers.slice() ?? Array.from({ length: task.partitions }, () => UNHEARD);
    this.watermark = saved?.watermark ?? -Infinity;
  }

  async open(): Promise<this> {
    const { consumer, topic, task } = this;
    try {
      const { id } = await task.ensureShuffleTopic(topic);
      checkSameTopic('repartition', topic, this.saved?.topicId, id);
      await consumer.connect(topic);
      const start =
        this.saved?.offset ?? (await consumer.offsetsAt([{ topic, partition: task.partition }], EARLIEST))[0]!;
      this.log = new PartitionLog(topic, task.partition, start);
      this.log.topicId = id;
      this.fetcher.add([this.log]);
      this.delivered(this.position());
      task.addSource(this.progress);
      return this;
    } catch (error) {
      await consumer.close();
      throw error;
    }
  }

  async pull(): Promise<ClockedBatch<T>> {
    const { log } = this;
    do if (log.next === undefined) await this.fetcher.fetch();
    while (log.starved);
    const values: T[] = [];
    const watermarks: number[] = [];
    while (log.next !== undefined && values.length < BATCH_SIZE) {
      const shipment = this.decode(log.take());
      for (const value of shipment.values) {
        values.push(value);
        watermarks.push(this.watermark);
      }
      this.writers[shipment.writer] = shipment.clock;
      this.advance();
    }
    return { values, watermarks, clock: this.advance(), done: this.writers.every((writer) => writer.ended) };
  }

  position(): ShufflePosition {
    const { position, topicId } = this.log;
    return { offset: position.offset, topicId, writers: this.writers.slice(), watermark: this.watermark };
  }

  /** `open` has started from that position already. */
  seek(): void {}

  delivered({ offset }: ShufflePosition): void {
    this.progress.offsets = [{ topic: this.topic, partition: this.task.partition, offset }];
    const open = this.writers.filter((writer) => !writer.ended);
    if (this.writers[this.task.partition]!.idle) this.catchUpTo(combineWatermarks(open));
  }

  /** The topic keeps its records for good, so those that a checkpoint has passed are deleted from here. */
  async commit({ offset }: ShufflePosition): Promise<void> {
    if (offset === this.purged.offset || performance.now() - this.purged.at < PURGE_EVERY_MS) return;
    this.purged = { at: performance.now(), offset };
    // It only frees disk, and the next try covers the same records.
    this.consumer.deleteBefore({ topic: this.topic, partition: this.task.partition, offset }).catch((error) => {
      if (this.warned || !hasCode(error, CODE.topicAuthorization)) return;
      this.warned = true;
      this.task.connection.warn(
        'shuffle-not-trimmed',
        `${error.message}. ${this.topic} will keep growing until this user may delete from it.`,
      );
    });
  }

  lag(): number {
    return Math.max(0, this.consumer.lastKnownEnd(this.log) - this.log.position.offset);
  }

  close(): Promise<void> {
    return this.consumer.close();
  }

  private decode({ value, partition, offset }: IncomingRecord): Shipment<T> {
    try {
      return this.task.format.decode<T>(value ?? new Uint8Array());
    } catch (error) {
      throw new Error(
        `repartition: ${this.topic}[${partition}] offset ${offset} cannot be read (${(error as Error).message}). ` +
          'Nothing else may write to this topic.',
      );
    }
  }

  /** While idle it still holds the clock, so an input beside it has `catchUpTo` ask the writers to move on. */
  private advance(): Signal {
    const open = this.writers.filter((writer) => !writer.ended);
    const idle = open.length > 0 && open.every((writer) => writer.idle);
    // Once all have ended it is the highest, so that a step which does not flush learns how far the whole input came.
    const clocks = this.writers.map(({ watermark, ended }) => ({ watermark, idle: ended }));
    this.watermark = Math.max(this.watermark, combineWatermarks(clocks));
    return { watermark: this.watermark, idle, held: idle ? this.watermark : Infinity };
  }
}
