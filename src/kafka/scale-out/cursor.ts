import type { Consumer } from '../client/consumer.js';
import { CODE, KafkaError } from '../client/errors.js';
import { Fetcher } from '../client/fetcher.js';
import { PartitionLog } from '../client/partition-log.js';
import type { IncomingRecord, TopicPartition } from '../client/types.js';

/** Each may have half a megabyte. */
const POLL_RECORDS = 16;
/** Reading past this many records costs about as much as fetching anew. */
const NEAR = 200;

/** Reads the committed records of a stretch of one partition, with only a few of them in memory. */
export class Cursor {
  private readonly log: PartitionLog;
  private readonly fetcher: Fetcher;
  /** The offset after the last record given. */
  private passed: number;

  /** No other cursor may be open on `consumer`. */
  constructor(
    private readonly consumer: Consumer,
    private readonly place: TopicPartition,
    private readonly from: number,
    private readonly to: number,
    private readonly abandoned: () => boolean,
  ) {
    this.log = new PartitionLog(place.topic, place.partition, from, to);
    this.fetcher = new Fetcher(consumer, POLL_RECORDS);
    this.fetcher.add([this.log]);
    this.passed = from;
  }

  /** Whether reading on is a good way to get to `offset`. */
  isNear(offset: number): boolean {
    return offset >= this.passed && offset <= this.log.fetchedTo + NEAR;
  }

  /** The next record that has this key, from `offset` on. */
  async find(key: string, offset = 0): Promise<IncomingRecord | undefined> {
    const { log } = this;
    while (log.next || !log.fetchedAll) {
      if (this.abandoned()) throw new KafkaError('partitionedPipeline: the partition was given up', CODE.transport);
      const record = log.next && log.take();
      if (!record) await this.fetcher.fetch();
      else {
        this.passed = record.offset + 1;
        if (record.offset >= offset && String(record.key) === key) return record;
      }
    }
    return undefined;
  }

  close(): void {
    if (this.from < this.to) this.consumer.unassign([this.place]);
  }
}
