import { randomUUID } from 'node:crypto';
import type { Context, Participant } from '../../runtime/graph/types.js';
import { warn } from '../../runtime/rejects.js';
import { Consumer } from '../client/consumer.js';
import { TransactionalProducer } from '../client/producer.js';
import type { TopicPartition } from '../client/types.js';
import type { Connection } from '../connection.js';
import { type Commits, checkShared, commitsByRun, type Progress } from './commits.js';

/** The transactions of a pipeline, in its checkpoints. A stored format. */
interface SavedTransactions {
  /** Both the transactional id, and the group that keeps the id of the committed checkpoint. */
  readonly id: string;
  /** Where in that group the checkpoint's id is kept, as if it were an offset. */
  readonly mark: TopicPartition;
  /** Output was waiting for this checkpoint. If none was, it is good whether or not it was committed. */
  readonly pending: boolean;
}

const DEFAULT_PREFIX = 'rxjs-event-time';

/**
 * Exactly-once for a pipeline whose checkpoints are kept outside Kafka. A client cannot resume a transaction after a
 * crash, so the transaction decides: the checkpoint is stored first, and its id is then committed with the output and
 * the offsets. A new run fences the old producer, and restores the checkpoint whose id Kafka has.
 *
 * The transactional id is made up once and kept in the checkpoints, so an empty store is always a fresh start.
 */
class PipelineCommits implements Commits, Participant {
  producer: TransactionalProducer | undefined = undefined;
  private sink: { connection: Connection; topic: string; idPrefix: string | undefined } | undefined = undefined;
  private names: Omit<SavedTransactions, 'pending'> | undefined = undefined;
  private sentAtCommit = 0;
  private readonly sources = new Set<Progress>();
  private readonly groups = new Map<string, Consumer>();
  private warned = false;

  constructor(private readonly context: Context) {}

  addSink(connection: Connection, topic: string, idPrefix: string | undefined): void {
    this.sink ??= { connection, topic, idPrefix };
    this.sink.idPrefix ??= idPrefix;
    checkShared(connection, this.sink.connection, 'Give every toKafka the same');
  }

  addSource(progress: Progress): void {
    this.sources.add(progress);
  }

  async recover(newest: { id: number; external: unknown } | undefined): Promise<number | null | undefined> {
    if (!this.sink) return undefined;
    const { connection, topic, idPrefix = DEFAULT_PREFIX } = this.sink;
    const saved = newest?.external as SavedTransactions | undefined;
    const id = saved?.id ?? `${idPrefix}-${randomUUID()}`;
    this.names = { id, mark: { topic, partition: 0 } };
    this.producer = new TransactionalProducer(connection, id, this.context.checkpoints!.everyMs, this.abandoned);
    await this.producer.connect();
    await this.producer.partitionCount(topic);
    await this.producer.begin();
    if (!newest) return undefined;
    const [committed] = saved ? await (await this.group(connection, id)).committed([saved.mark]) : [];
    if (committed === undefined && saved?.pending) return null;
    // The next checkpoint names this mark, so it must be there by then.
    if (committed === undefined || saved?.mark.topic !== topic) await this.commit(committed ?? newest.id);
    return committed ?? newest.id;
  }

  save(): SavedTransactions | undefined {
    return this.names && { ...this.names, pending: this.producer!.sent > this.sentAtCommit };
  }

  async commit(checkpointId: number): Promise<void> {
    const { producer, names } = this;
    const together = (source: Progress): boolean => source.connection.brokers === producer?.connection.brokers;
    if (producer && names) {
      const marks = await this.group(producer.connection, names.id);
      await producer.sendOffsets([{ ...names.mark, offset: checkpointId }], marks);
      for (const { connection, group, offsets } of [...this.sources].filter(together)) {
        await producer.sendOffsets(offsets, await this.group(connection, group));
      }
      await producer.commit();
      this.sentAtCommit = producer.sent;
    }
    for (const source of this.sources) if (!together(source)) await this.report(source);
  }

  async close(): Promise<void> {
    await this.producer?.close();
    await Promise.all([...this.groups.values()].map((consumer) => consumer.close()));
  }

  private readonly abandoned = (): boolean => this.context.closed;

  /** These offsets are only for monitors, so a failure to commit them is not the pipeline's. */
  private async report({ connection, group, offsets }: Progress): Promise<void> {
    try {
      await (await this.group(connection, group)).commit(offsets);
    } catch (error) {
      if (!this.warned) warn(`${(error as Error).message}. The checkpoints are not affected.`);
      this.warned = true;
    }
  }

  private async group(connection: Connection, group: string): Promise<Consumer> {
    const key = `${connection.brokers} ${group}`;
    const consumer = this.groups.get(key) ?? (await new Consumer(connection, group, this.abandoned).connect());
    this.groups.set(key, consumer);
    return consumer;
  }
}

/** What the run commits to Kafka at each checkpoint, or undefined if it takes none. */
export function commitsOf(context: Context | undefined): Commits | undefined {
  if (!context?.checkpoints) return undefined;
  if (!commitsByRun.has(context)) {
    const commits = new PipelineCommits(context);
    context.checkpoints.join(commits);
    commitsByRun.set(context, commits);
  }
  return commitsByRun.get(context);
}
