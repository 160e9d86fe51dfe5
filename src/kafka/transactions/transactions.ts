import { setTimeout as sleep } from 'node:timers/promises';
import type { Connection } from '../client/connection.js';
import { CODE, hasCode, isOutage, KafkaError } from '../client/errors.js';
import { GroupClient } from '../client/group-client.js';
import { TransactionalProducer } from '../client/producer.js';
import type { OutgoingRecord, TopicDescription, TopicPartition } from '../client/types.js';
import type { Output, Progress } from './commits.js';

/** How long an outage is waited out. */
const PATIENCE_MS = 300_000;

const isPassing = (error: unknown): boolean => error instanceof KafkaError && error.remedy !== 'none';
const isFenced = (error: unknown): boolean => hasCode(error, CODE.fenced, CODE.producerFenced, CODE.invalidEpoch);

/**
 * The transactions of one pipeline, each of which commits a checkpoint's id as an offset of the group `id`.
 *
 * After all its brokers have been down, the client may never finish a transaction. So the records of the open one are
 * kept, and if it fails a new producer takes over, learns from that offset how it ended, and sends them again.
 */
export class Transactions implements Output {
  private producer: TransactionalProducer;
  private records: OutgoingRecord[] = [];
  /** What has spoilt the open transaction. It is dealt with in `commit`, when nothing else is being sent. */
  private failure: unknown = undefined;
  /** The last checkpoint known to be committed, and the last that may have been. */
  private committedId: number | undefined = undefined;
  private attemptedId: number | undefined = undefined;
  private readonly groups = new Map<string, GroupClient>();

  constructor(
    readonly connection: Connection,
    readonly id: string,
    readonly mark: TopicPartition,
    private readonly everyMs: number,
    private readonly abandoned: () => boolean,
  ) {
    this.producer = new TransactionalProducer(connection, id, everyMs, abandoned);
  }

  /** Whether any output is waiting for the next commit. */
  get pending(): boolean {
    return this.records.length > 0;
  }

  /** Fences the last producer, and gives the id of the checkpoint that was committed at `mark`, if any was. */
  async open(mark: TopicPartition | undefined): Promise<number | undefined> {
    this.committedId = await this.takeOver(mark);
    return this.committedId;
  }

  untilServed(topic: string): Promise<TopicDescription> {
    return this.producer.untilServed(topic);
  }

  send(record: OutgoingRecord): void {
    try {
      if (this.failure === undefined) this.producer.send(record);
    } catch (error) {
      this.defer(error);
    }
    this.records.push(record);
  }

  async flush(): Promise<void> {
    if (this.failure === undefined) await this.producer.flush().catch((error) => this.defer(error));
  }

  async commit(checkpointId: number, sources: readonly Progress[]): Promise<void> {
    const deadline = performance.now() + PATIENCE_MS;
    for (let again = false; ; again = true) {
      try {
        if (!again || (await this.resend(checkpointId))) await this.commitOnce(checkpointId, sources);
        break;
      } catch (error) {
        if (!isPassing(error) || isFenced(error) || performance.now() > deadline || this.abandoned()) throw error;
        if (!again)
          this.connection.warn(
            'transaction-retried',
            `${(error as Error).message}. The transaction will be written again.`,
          );
        await sleep(250);
      }
    }
    this.committedId = checkpointId;
    this.records = [];
  }

  async close(): Promise<void> {
    await this.producer.close();
    await Promise.all([...this.groups.values()].map((consumer) => consumer.close()));
    this.groups.clear();
  }

  private defer(error: unknown): void {
    if (!isPassing(error)) throw error;
    this.failure ??= error;
  }

  private async takeOver(mark: TopicPartition | undefined): Promise<number | undefined> {
    await this.producer.connect(this.mark.topic);
    await this.producer.describe(this.mark.topic);
    await this.producer.begin();
    return mark && (await (await this.group(this.id)).committed([mark]))[0];
  }

  private async commitOnce(checkpointId: number, sources: readonly Progress[]): Promise<void> {
    const { producer } = this;
    if (isOutage(this.failure)) throw this.failure;
    // Even after any other failure, since this is where the client tells whether it has been fenced.
    await producer.sendOffsets([{ ...this.mark, offset: checkpointId }], await this.group(this.id));
    if (this.failure !== undefined) throw this.failure;
    for (const { group, offsets } of sources) await producer.sendOffsets(offsets, await this.group(group));
    this.attemptedId = checkpointId;
    await producer.commit();
  }

  /** Starts the transaction again with new clients. False if it turns out to have been committed. */
  private async resend(checkpointId: number): Promise<boolean> {
    await this.close();
    this.producer = new TransactionalProducer(this.connection, this.id, this.everyMs, this.abandoned);
    this.failure = undefined;
    const found = await this.takeOver(this.mark);
    if (found === checkpointId && this.attemptedId === checkpointId) return false;
    if (found !== undefined && found !== this.committedId) {
      const message = `${this.connection.name}: this run has been fenced by another, which committed checkpoint ${found}`;
      throw new KafkaError(message, CODE.fenced);
    }
    for (const record of this.records) this.producer.send(record);
    return true;
  }

  private async group(name: string): Promise<GroupClient> {
    const consumer =
      this.groups.get(name) ?? (await new GroupClient(this.connection, name, this.abandoned).connect(this.mark.topic));
    this.groups.set(name, consumer);
    return consumer;
  }
}
