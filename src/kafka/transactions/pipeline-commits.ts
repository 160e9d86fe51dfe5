import { randomUUID } from 'node:crypto';
import { warn } from '../../engine/warning.js';
import type { Context, Participant } from '../../runtime/graph/types.js';
import { Consumer } from '../client/consumer.js';
import type { TopicPartition } from '../client/types.js';
import type { Connection } from '../connection.js';
import { type Commits, checkShared, commitsByRun, type Progress } from './commits.js';
import { Transactions } from './transactions.js';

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
  output: Transactions | undefined = undefined;
  private sink: { connection: Connection; topic: string; idPrefix: string | undefined } | undefined = undefined;
  /** Each with the client that commits its offsets, once it has needed one of its own. */
  private readonly sources = new Map<Progress, Consumer | undefined>();
  private warned = false;

  constructor(private readonly context: Context) {}

  addSink(connection: Connection, topic: string, idPrefix: string | undefined): void {
    this.sink ??= { connection, topic, idPrefix };
    this.sink.idPrefix ??= idPrefix;
    checkShared(connection, this.sink.connection, 'Give every toKafka the same');
  }

  addSource(progress: Progress): void {
    this.sources.set(progress, undefined);
  }

  async recover(newest: { id: number; external: unknown } | undefined): Promise<number | null | undefined> {
    if (!this.sink) return undefined;
    const { connection, topic, idPrefix = DEFAULT_PREFIX } = this.sink;
    const saved = newest?.external as SavedTransactions | undefined;
    const id = saved?.id ?? `${idPrefix}-${randomUUID()}`;
    const { everyMs } = this.context.checkpoints!;
    this.output = new Transactions(connection, id, { topic, partition: 0 }, everyMs, this.abandoned);
    const committed = await this.output.open(saved?.mark);
    if (!newest) return undefined;
    if (committed === undefined && saved?.pending) return null;
    // The next checkpoint names this mark, so it must be there by then.
    if (committed === undefined || saved?.mark.topic !== topic) await this.output.commit(committed ?? newest.id, []);
    return committed ?? newest.id;
  }

  save(): SavedTransactions | undefined {
    return this.output && { id: this.output.id, mark: this.output.mark, pending: this.output.pending };
  }

  async commit(checkpointId: number): Promise<void> {
    const sources = [...this.sources.keys()];
    const together = sources.filter(({ connection }) => connection.brokers === this.output?.connection.brokers);
    await this.output?.commit(checkpointId, together);
    for (const source of sources) if (!together.includes(source)) await this.report(source);
  }

  async close(): Promise<void> {
    await Promise.all([this.output, ...this.sources.values()].map((client) => client?.close()));
  }

  private readonly abandoned = (): boolean => this.context.closed;

  /** These offsets are only for monitors, so a failure to commit them is not the pipeline's. */
  private async report(source: Progress): Promise<void> {
    const { connection, group, offsets } = source;
    try {
      const consumer = this.sources.get(source) ?? (await new Consumer(connection, group, this.abandoned).connect());
      this.sources.set(source, consumer);
      await consumer.commit(offsets);
    } catch (error) {
      if (!this.warned) warn('offsets-not-committed', `${(error as Error).message}. The checkpoints are not affected.`);
      this.warned = true;
    }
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
