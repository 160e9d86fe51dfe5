import { EARLIEST, LATEST } from '../client/client.js';
import { Consumer } from '../client/consumer.js';
import type { IncomingRecord, TopicPartition } from '../client/types.js';
import type { Connection } from '../connection.js';
import { CODE, KafkaError } from '../errors.js';
import { Fetcher } from '../fetcher.js';
import { PartitionLog } from '../partition-log.js';
import { decodeState, FINISHED_KEY, type StoredState } from './state-format.js';

/** Reads a state topic from its end, since what comes before the last checkpoint may not have been compacted yet. */
export class StateTopic {
  constructor(
    private readonly connection: Connection,
    private readonly group: string,
    readonly topic: string,
  ) {}

  /** The last committed checkpoint of a partition. Its writer must have been fenced. */
  restore(partition: number, abandoned: () => boolean): Promise<StoredState | undefined> {
    const place = { topic: this.topic, partition };
    return this.reading(abandoned, async (consumer) => {
      const [first] = await consumer.offsetsAt([place], EARLIEST);
      let [to] = await consumer.offsetsAt([place], LATEST);
      let records: IncomingRecord[] = [];
      for (let span = 4; to! > first!; span *= 2) {
        const from = Math.max(first!, to! - span);
        records = [...(await read(consumer, place, from, to!, abandoned)), ...records];
        const state = await decodeState(records).catch(({ message }) => {
          throw new Error(`partitionedPipeline: the state in ${this.topic}[${partition}] cannot be read: ${message}`);
        });
        if (state) return state;
        to = from;
      }
      if (first === 0) return undefined;
      throw new Error(
        `partitionedPipeline: the state in ${this.topic}[${partition}] has been deleted. That topic needs ` +
          'cleanup.policy=compact. To start afresh, use another group.',
      );
    });
  }

  /** Those of `partitions` whose tasks have run to their end. */
  finishedAmong(partitions: readonly number[], abandoned: () => boolean): Promise<number[]> {
    const places = partitions.map((partition) => ({ topic: this.topic, partition }));
    return this.reading(abandoned, async (consumer) => {
      const ends = await consumer.offsetsAt(places, LATEST);
      const finished: number[] = [];
      for (const [index, place] of places.entries()) {
        // The last record, and the marker of its transaction.
        const last = await read(consumer, place, Math.max(0, ends[index]! - 2), ends[index]!, abandoned);
        if (last.some(({ key }) => String(key) === FINISHED_KEY)) finished.push(place.partition);
      }
      return finished;
    });
  }

  private async reading<T>(abandoned: () => boolean, use: (consumer: Consumer) => Promise<T>): Promise<T> {
    const config = { ...this.connection.config, 'fetch.wait.max.ms': 10, 'auto.offset.reset': 'error' };
    const consumer = new Consumer({ ...this.connection, config }, this.group, abandoned);
    try {
      return await use(await consumer.connect(this.topic));
    } finally {
      await consumer.close();
    }
  }
}

async function read(
  consumer: Consumer,
  place: TopicPartition,
  from: number,
  to: number,
  abandoned: () => boolean,
): Promise<IncomingRecord[]> {
  if (from >= to) return [];
  const log = new PartitionLog(place.topic, place.partition, from, to);
  const fetcher = new Fetcher(consumer);
  const records: IncomingRecord[] = [];
  fetcher.add([log]);
  while (!log.fetchedAll) {
    if (abandoned()) throw new KafkaError('partitionedPipeline: the partition was given up', CODE.transport);
    await fetcher.fetch();
    while (log.next) records.push(log.take());
  }
  consumer.unassign([place]);
  return records;
}
