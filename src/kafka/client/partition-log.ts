import { Fifo } from '../../engine/structures/fifo.js';
import type { IncomingRecord, PartitionOffset, TopicPartition } from './types.js';

/** What a log needs to know of a record that waits in it. */
export type Sized = Pick<IncomingRecord, 'offset' | 'size'>;

/** What a record costs in memory besides its value. */
const RECORD_OVERHEAD = 300;

/** One partition being read: the records that have been fetched and not yet taken, and whether more are to come. */
export class PartitionLog<R extends Sized = IncomingRecord> implements TopicPartition {
  /** Nothing committed is left to fetch, as far as is known. */
  atEnd = false;
  paused = false;
  /** That of the topic which its offsets belong to, if it is known. */
  topicId: string | undefined = undefined;
  /** The memory that the waiting records take. */
  bytes = 0;
  /** When the client last gave a record or an end for it. */
  heardAt = performance.now();
  private readonly records = new Fifo<R>();

  /** `fetchedTo` is the offset to start at. Records from `limit` on are left unread. `keep` gives what waits of each. */
  constructor(
    readonly topic: string,
    readonly partition: number,
    public fetchedTo: number,
    readonly limit = Infinity,
    private readonly keep = (record: IncomingRecord): R => record as Sized as R,
  ) {}

  get next(): R | undefined {
    return this.records.at(0);
  }

  /** Where to resume. Past the last record it also skips transaction markers, so that a monitor shows no lag. */
  get position(): PartitionOffset {
    return { topic: this.topic, partition: this.partition, offset: this.next?.offset ?? this.fetchedTo };
  }

  get fetchedAll(): boolean {
    return this.fetchedTo >= this.limit;
  }

  /**
   * It has records that have not arrived yet, or may have, and none to go on with. An end that comes before `limit` is
   * that of an open transaction, with more behind it.
   */
  get starved(): boolean {
    return this.records.size === 0 && !this.fetchedAll && (!this.atEnd || this.limit < Infinity);
  }

  take(): R {
    const record = this.records.shift()!;
    this.bytes -= record.size + RECORD_OVERHEAD;
    return record;
  }

  onRecord(record: IncomingRecord): void {
    if (record.offset < this.fetchedTo || this.fetchedAll) return;
    this.atEnd = false;
    this.fetchedTo = Math.min(record.offset + 1, this.limit);
    if (record.offset >= this.limit) return;
    this.records.push(this.keep(record));
    this.bytes += record.size + RECORD_OVERHEAD;
  }

  onEnd(offset: number): void {
    if (offset < this.fetchedTo || this.fetchedAll) return;
    this.atEnd = true;
    this.fetchedTo = Math.min(offset, this.limit);
  }
}
