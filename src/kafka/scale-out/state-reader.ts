import { EARLIEST, LATEST } from '../client/client.js';
import type { Consumer } from '../client/consumer.js';
import { CODE, KafkaError } from '../client/errors.js';
import { type IncomingRecord, placeOf, type TopicPartition } from '../client/types.js';
import { Cursor } from './cursor.js';
import { CONTENTS_KEY, type Contents, decodeContents, keysOf, type PlacedBundle, unpack } from './state-format.js';
import type { StateTopic } from './state-topic.js';

/**
 * Reads the last committed checkpoint in a partition of a state topic, whose writer must have been fenced. Compaction may
 * be far behind, so it looks for the checkpoint from the end, and goes straight to each piece.
 */
export class StateReader {
  private first = 0;
  private end = 0;
  private consumer: Consumer | undefined = undefined;
  private cursor: Cursor | undefined = undefined;

  constructor(
    private readonly topic: StateTopic,
    private readonly place: TopicPartition,
    private readonly abandoned: () => boolean,
  ) {}

  /** Gives undefined if no checkpoint has ever been committed. */
  async open(): Promise<Contents | undefined> {
    await this.connect();
    this.first = await this.offsetAt(EARLIEST);
    this.end = await this.offsetAt(LATEST);
    for (let to = this.end, span = 4; to > this.first; to -= span, span *= 4) {
      const cursor = this.moveTo(to - span, to);
      let last: IncomingRecord | undefined;
      for (let found = await cursor.find(CONTENTS_KEY); found; found = await cursor.find(CONTENTS_KEY)) last = found;
      if (!last) continue;
      this.moveTo(last.offset, this.end);
      return this.decoded(() => decodeContents(last.value!, last.offset));
    }
    if (this.first === 0) return undefined;
    throw await this.gone('the state');
  }

  async read(bundle: PlacedBundle): Promise<Uint8Array> {
    await this.connect();
    const cursor = this.cursor?.isNear(bundle.offset) ? this.cursor : this.moveTo(bundle.offset, this.end);
    const parts: Uint8Array[] = [];
    for (const key of keysOf(bundle)) {
      const record = await cursor.find(key, bundle.offset);
      if (!record?.value) throw await this.gone(`${key} of the state`);
      parts.push(record.value);
    }
    return this.decoded(() => unpack(parts));
  }

  /** Lets go of the connection, until the next `read`. */
  async close(): Promise<void> {
    const { consumer } = this;
    this.consumer = this.cursor = undefined;
    await consumer?.close();
  }

  private async connect(): Promise<void> {
    if (this.consumer) return;
    this.consumer = this.topic.consumer(this.abandoned);
    await this.consumer.connect(this.place.topic);
  }

  private moveTo(from: number, to: number): Cursor {
    this.cursor?.close();
    this.cursor = new Cursor(this.consumer!, this.place, Math.max(this.first, from), to, this.abandoned);
    return this.cursor;
  }

  private async offsetAt(time: number): Promise<number> {
    return (await this.consumer!.offsetsAt([this.place], time))[0]!;
  }

  private async decoded<T>(decode: () => T | Promise<T>): Promise<T> {
    try {
      return await decode();
    } catch (error) {
      const { message } = error as Error;
      throw new Error(`partitionedPipeline: the state in ${placeOf(this.place)} cannot be read: ${message}`);
    }
  }

  /** A member that was frozen as it read may find that the next owner has rightly removed what it was looking for. */
  private async gone(what: string): Promise<Error> {
    const place = placeOf(this.place);
    if ((await this.offsetAt(LATEST)) > this.end) {
      return new KafkaError(`partitionedPipeline: another member has written to ${place}`, CODE.fenced, 'restart');
    }
    return new Error(
      `partitionedPipeline: ${what} in ${place} has been deleted. That topic needs cleanup.policy=compact. To start ` +
        'afresh, use another group.',
    );
  }
}
