import type { Connection } from '../connection.js';
import { Client, COMMON_SETTINGS, REQUEST_MS } from './client.js';
import type { Callback, NativeConsumer, NativeModule } from './native.js';
import type { IncomingRecord, PartitionOffset, TopicPartition } from './types.js';

/** The client wants a group even where partitions are assigned by hand. Nothing is ever committed to this one. */
const NO_GROUP = 'rxjs-event-time';

export interface Polled {
  readonly records: readonly IncomingRecord[];
  /** The ends of partitions that were reached. A record of the same poll may be later than its partition's. */
  readonly ends: readonly PartitionOffset[];
}

const bare = ({ topic, partition }: TopicPartition): TopicPartition => ({ topic, partition });

/** Reads committed records from the partitions that it is given. It joins no group, so nothing can evict it. */
export class Consumer extends Client<NativeConsumer> {
  private ends: PartitionOffset[] = [];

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
    const records = await this.call<IncomingRecord[]>('could not read', (done) => this.native.consume(count, done));
    const ends = this.ends;
    this.ends = [];
    return { records, ends };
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
      const found = await this.call<PartitionOffset[]>(what, (done) =>
        this.native.offsetsForTimes(times, REQUEST_MS, done),
      );
      if (time < 0) this.checkServed(what, found);
      return found.map(({ offset }) => offset ?? -1);
    }, patienceMs);
  }

  /** The end of a partition as of its last fetch, or -1. */
  lastKnownEnd({ topic, partition }: TopicPartition): number {
    return this.closed ? -1 : (this.native.getWatermarkOffsets(topic, partition).highOffset ?? -1);
  }

  /** The group's offset for each partition, if it has one. Waits for a transaction that would change it. */
  async committed(partitions: readonly TopicPartition[]): Promise<(number | undefined)[]> {
    const found = await this.retry(() =>
      this.call<Partial<PartitionOffset>[]>(`could not read the offsets of the group ${this.group}`, (done) =>
        this.native.committed(partitions.map(bare), REQUEST_MS, done),
      ),
    );
    return found.map(({ offset = -1 }) => (offset < 0 ? undefined : offset));
  }

  /**
   * The client answers as soon as it has queued a commit, and one that waits for the group's coordinator to be found may
   * be overtaken by the next. Reading the offsets finds the coordinator first, and afterwards waits for the commit.
   */
  async commit(offsets: readonly PartitionOffset[]): Promise<void> {
    if (offsets.length === 0) return;
    await this.committed(offsets);
    await this.call(`could not commit offsets to the group ${this.group}`, (done) =>
      this.native.commitCb(offsets, done),
    );
    await this.committed(offsets);
  }

  /** Deletes the records of a partition that come before an offset. */
  async deleteBefore(start: PartitionOffset): Promise<void> {
    await this.administer(`could not delete records of ${start.topic}`, (admin, done) =>
      admin.deleteRecords([start], { timeout: REQUEST_MS }, done),
    );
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
