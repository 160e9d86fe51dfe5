import { Client, COMMON_SETTINGS, REQUEST_MS } from './client.js';
import type { Connection } from './connection.js';
import { CODE } from './errors.js';
import type { Callback, NativeConsumer, NativeModule, NativeOffset } from './native.js';
import { type IncomingRecord, type PartitionOffset, placeOf, type TopicPartition } from './types.js';

/** The client wants a group even where partitions are assigned by hand. Nothing is ever committed to this one. */
const NO_GROUP = 'rxjs-event-time';

export interface Polled {
  readonly records: readonly IncomingRecord[];
  /** The ends of partitions that were reached. A record of the same poll may be later than its partition's. */
  readonly ends: readonly PartitionOffset[];
}

export const bare = ({ topic, partition }: TopicPartition): TopicPartition => ({ topic, partition });

/** Reads committed records from the partitions that it is given. It joins no group, so nothing can evict it. */
export class Consumer extends Client<NativeConsumer> {
  private ends: PartitionOffset[] = [];
  /** Something has reached the client's queue since the last poll began. */
  private hasNews = false;
  private endRest: (() => void) | undefined = undefined;

  constructor(
    connection: Connection,
    readonly group: string = NO_GROUP,
    abandoned?: () => boolean,
  ) {
    super(connection, abandoned);
  }

  /** For `Producer.sendOffsets` alone. */
  get handle(): NativeConsumer {
    return this.native;
  }

  assign(starts: readonly PartitionOffset[]): void {
    if (!this.closed) this.attempt('could not start to read', () => this.native.incrementalAssign(starts));
  }

  unassign(partitions: readonly TopicPartition[]): void {
    if (!this.closed) this.attempt('could not stop reading', () => this.native.incrementalUnassign(partitions));
  }

  /** What has been fetched so far, up to `count` records. It does not wait for more. */
  async poll(count: number): Promise<Polled> {
    this.hasNews = false;
    const records = await this.call<IncomingRecord[]>('could not read', (done) => this.native.consume(count, done));
    const ends = this.ends;
    this.ends = [];
    return { records, ends };
  }

  /** After a poll that gave nothing, waits until another is worth making, or for `ms`. */
  async rest(ms: number): Promise<void> {
    if (this.hasNews || this.closed) return;
    let timer: NodeJS.Timeout | undefined;
    await new Promise<void>((resolve) => {
      this.endRest = resolve;
      timer = setTimeout(resolve, ms);
    });
    clearTimeout(timer);
  }

  setPaused(partition: TopicPartition, paused: boolean): void {
    if (this.closed) return;
    this.attempt('could not pause or resume', () => this.native[paused ? 'pause' : 'resume']([bare(partition)]));
  }

  async seek(to: PartitionOffset): Promise<void> {
    await this.call('could not seek', (done) => this.native.seek(to, REQUEST_MS, done));
  }

  /**
   * For each partition, the offset of the first record at or after `time`, or -1 if there is none. `LATEST` gives the
   * end, which stops short of any open transaction.
   */
  async offsetsAt(partitions: readonly TopicPartition[], time: number, patienceMs?: number): Promise<number[]> {
    if (partitions.length === 0) return [];
    const what = `could not look up offsets of ${partitions[0]!.topic}`;
    const times = partitions.map((partition) => ({ ...bare(partition), offset: time }));
    return this.retry(async () => {
      const found = await this.call<NativeOffset[]>(what, (done) =>
        this.native.offsetsForTimes(times, REQUEST_MS, done),
      );
      const offsets = this.offsetsIn(what, partitions, found);
      return time < 0 ? this.served(what, offsets) : offsets.map((offset) => offset ?? -1);
    }, patienceMs);
  }

  /** The high watermark of a partition as of its last fetch, or -1. It counts the records of open transactions. */
  lastKnownEnd({ topic, partition }: TopicPartition): number {
    try {
      return this.closed ? -1 : (this.native.getWatermarkOffsets(topic, partition).highOffset ?? -1);
    } catch {
      // The topic has gone, which the next fetch will report.
      return -1;
    }
  }

  /** Deletes the records of a partition that come before an offset. */
  async deleteBefore(start: PartitionOffset): Promise<void> {
    await this.call(`could not delete records of ${start.topic}`, (done) =>
      this.admin.deleteRecords([start], { timeout: REQUEST_MS }, done),
    );
  }

  override close(): Promise<void> {
    this.endRest?.();
    return super.close();
  }

  /** The offsets in an answer about `partitions`. A partition that has failed fails it all. */
  protected offsetsIn(
    what: string,
    partitions: readonly TopicPartition[],
    found: NativeOffset[],
  ): (number | undefined)[] {
    return found.map((entry, index) => {
      if (!('message' in entry)) return entry.offset !== undefined && entry.offset >= 0 ? entry.offset : undefined;
      const code = /authorization/i.test(entry.message) ? CODE.topicAuthorization : CODE.leaderNotAvailable;
      throw this.error(`${what}, at ${placeOf(partitions[index]!)}`, { message: entry.message, code });
    });
  }

  protected settings(): object {
    return {
      'auto.offset.reset': 'error',
      ...COMMON_SETTINGS,
      // The end of a partition is known only from a fetch that comes back empty, and a merge waits for that.
      'fetch.wait.max.ms': 100,
      // By default the client rests for a second each time its queue fills.
      'fetch.queue.backoff.ms': 10,
      'queued.max.messages.kbytes': 16_384,
      ...this.connection.config,
      'bootstrap.servers': this.connection.brokers,
      'group.id': this.group,
      'enable.auto.commit': false,
      'enable.auto.offset.store': false,
      'enable.partition.eof': true,
      'isolation.level': 'read_committed',
      queue_non_empty_cb: () => {
        this.hasNews = true;
        this.endRest?.();
      },
    };
  }

  protected create(module: NativeModule): NativeConsumer {
    const native = new module.KafkaConsumer(this.settings());
    native.setDefaultConsumeTimeout(0);
    native.on('partition.eof', (end) => this.ends.push(end));
    return native;
  }

  protected disconnect(done: Callback): void {
    this.native.disconnect(done);
  }
}
