import { randomUUID } from 'node:crypto';
import type { Context } from '../../runtime/contracts/graph.js';
import type { Participant } from '../../runtime/contracts/saving.js';
import type { Connection } from '../client/connection.js';
import type { TopicPartition } from '../client/types.js';
import { type Commits, checkShared, commitsByRun, type Progress } from './commits.js';
import { OffsetReporter } from './offset-reporter.js';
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
  /** Each with what commits its offsets where no transaction does. */
  private readonly sources = new Map<Progress, OffsetReporter>();

  constructor(private readonly context: Context) {}

  get pending(): boolean {
    return this.output?.pending ?? false;
  }

  addSink(connection: Connection, topic: string, idPrefix: string | undefined): void {
    this.sink ??= { connection, topic, idPrefix };
    this.sink.idPrefix ??= idPrefix;
    checkShared(connection, this.sink.connection, 'Give every toKafka the same');
  }

  addSource(progress: Progress): void {
    this.sources.set(progress, new OffsetReporter(progress, 'The checkpoints are not affected.', this.abandoned));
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
    // These are only for monitors, so the pipeline does not wait for them.
    for (const [source, reporter] of this.sources) if (!together.includes(source)) reporter.report();
  }

  async close(): Promise<void> {
    await Promise.all([this.output, ...this.sources.values()].map((client) => client?.close()));
  }

  private readonly abandoned = (): boolean => this.context.closed;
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
