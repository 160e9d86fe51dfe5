import { LATEST } from '../client/client.js';
import type { Connection } from '../client/connection.js';
import { Consumer } from '../client/consumer.js';
import { Cursor } from './cursor.js';
import { FINISHED_KEY } from './state-format.js';

/** A group's state topic. */
export class StateTopic {
  constructor(
    private readonly connection: Connection,
    private readonly group: string,
    readonly topic: string,
  ) {}

  /** One that has yet to connect. */
  consumer(abandoned: () => boolean): Consumer {
    const config = { ...this.connection.config, 'fetch.wait.max.ms': 10, 'auto.offset.reset': 'error' };
    return new Consumer({ ...this.connection, config }, this.group, abandoned);
  }

  /** Those of `partitions` whose tasks have run to their end. */
  async finishedAmong(partitions: readonly number[], abandoned: () => boolean): Promise<number[]> {
    const places = partitions.map((partition) => ({ topic: this.topic, partition }));
    const consumer = this.consumer(abandoned);
    try {
      await consumer.connect(this.topic);
      const ends = await consumer.offsetsAt(places, LATEST);
      const finished: number[] = [];
      for (const [index, place] of places.entries()) {
        // The last record, and the marker of its transaction.
        const cursor = new Cursor(consumer, place, Math.max(0, ends[index]! - 2), ends[index]!, abandoned);
        if (await cursor.find(FINISHED_KEY)) finished.push(place.partition);
        cursor.close();
      }
      return finished;
    } finally {
      await consumer.close();
    }
  }
}
