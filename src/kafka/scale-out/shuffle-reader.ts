import { warn } from '../../engine/warning.js';
import { combineWatermarks } from '../../engine/watermark.js';
import { heldWhileIdle } from '../../runtime/graph/port.js';
import type { Signal } from '../../runtime/graph/types.js';
import type { ClockedBatch, RuntimeReader } from '../../runtime/source-spec.js';
import { EARLIEST } from '../client/client.js';
import { Consumer } from '../client/consumer.js';
import type { IncomingRecord } from '../client/types.js';
import { CODE, hasCode } from '../errors.js';
import { Fetcher } from '../fetcher.js';
import { PartitionLog } from '../partition-log.js';
import type { Progress } from '../transactions/commits.js';
import { IDLE_RENEWAL_MS, type Shipment, type WriterClock } from './shuffle-format.js';
import type { TaskScope } from './task-scope.js';

/** A stored format. */
export interface ShufflePosition {
  readonly offset: number;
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
 * the lowest of all the writers', so it waits for one that is slow, or dead and about to be replaced. A writer counts
 * as idle only while it keeps saying so, by the timestamps of the log: one that is down may have a backlog.
 */
export class ShuffleReader<T> implements RuntimeReader<T, ShufflePosition> {
  private readonly consumer: Consumer;
  private readonly fetcher: Fetcher;
  private readonly progress: Progress;
  private readonly writers: WriterClock[];
  /** The timestamp of each writer's last record that this run has read. */
  private readonly heardAt: number[] = [];
  private warned = false;
  private log!: PartitionLog;
  private watermark: number;
  private purged = { at: 0, offset: 0 };

  /** `catchUpTo` has this task's writer, if it is idle, move on to where the others are and let go of what it holds. */
  constructor(
    private readonly task: TaskScope,
    private readonly topic: string,
    private readonly saved: ShufflePosition | undefined,
    signal: AbortSignal,
    readonly catchUpTo: (watermark: number) => void,
  ) {
    const connection = { ...task.connection, name: 'repartition' };
    this.consumer = new Consumer(connection, task.group, () => signal.aborted);
    this.fetcher = new Fetcher(this.consumer, POLL_RECORDS);
    this.progress = { connection, group: task.group, offsets: [] };
    this.writers =
      saved?.writers.map((writer) => ({ ...writer, idle: false })) ??
      Array.from({ length: task.partitions }, () => UNHEARD);
    this.watermark = saved?.watermark ?? -Infinity;
  }

  async open(): Promise<this> {
    const { consumer, topic, task } = this;
    try {
      await Promise.all([consumer.connect(), task.ensureShuffleTopic(topic)]);
      const start =
        this.saved?.offset ?? (await consumer.offsetsAt([{ topic, partition: task.partition }], EARLIEST))[0]!;
      this.log = new PartitionLog(topic, task.partition, start);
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
      const record = log.take();
      const shipment = this.decode(record);
      for (const value of shipment.values) {
        values.push(value);
        watermarks.push(this.watermark);
      }
      this.writers[shipment.writer] = shipment.clock;
      this.heardAt[shipment.writer] = record.timestamp;
      this.expireIdleness(record.timestamp);
      this.advance();
    }
    return { values, watermarks, clock: this.advance(), done: this.writers.every((writer) => writer.ended) };
  }

  position(): ShufflePosition {
    return { offset: this.log.position.offset, writers: this.writers.slice(), watermark: this.watermark };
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
    if (offset === this.purged.offset || Date.now() - this.purged.at < PURGE_EVERY_MS) return;
    this.purged = { at: Date.now(), offset };
    // It only frees disk, and the next try covers the same records.
    this.consumer.deleteBefore({ topic: this.topic, partition: this.task.partition, offset }).catch((error) => {
      if (this.warned || !hasCode(error, CODE.topicAuthorization)) return;
      this.warned = true;
      warn(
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

  private expireIdleness(now: number): void {
    const leaseMs = 2 * (IDLE_RENEWAL_MS + this.task.everyMs);
    for (const [index, writer] of this.writers.entries()) {
      if (writer.idle && now - this.heardAt[index]! > leaseMs) this.writers[index] = { ...writer, idle: false };
    }
  }

  private advance(): Signal {
    const open = this.writers.filter((writer) => !writer.ended);
    const held = heldWhileIdle(open);
    const idle = open.length > 0 && open.every((writer) => writer.idle);
    this.watermark = Math.max(this.watermark, Math.min(combineWatermarks(open), held));
    return { watermark: this.watermark, idle, held: idle ? held : Infinity };
  }
}
