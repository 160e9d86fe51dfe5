import type { Context, GraphNode } from '../../runtime/contracts/graph.js';
import type { Connection } from '../client/connection.js';
import type { Consumer } from '../client/consumer.js';
import { TransactionalProducer } from '../client/producer.js';
import type { TopicDescription } from '../client/types.js';
import { checkShared, commitsByRun, type Progress } from '../transactions/commits.js';
import { ShuffleFormat } from './shuffle-format.js';
import { StateReader } from './state-reader.js';
import type { StateTopic } from './state-topic.js';
import { type TaskScope, taskByRun } from './task-scope.js';
import { TaskStore } from './task-store.js';

/** What the tasks of one process share. */
export interface Application {
  readonly connection: Connection;
  readonly group: string;
  readonly partitions: number;
  readonly everyMs: number;
  readonly member: Consumer;
  readonly state: StateTopic;
  /** Warns of steps that need more than one partition. */
  checkSteps(nodes: readonly GraphNode[]): void;
  ensureShuffleTopic(topic: string): Promise<TopicDescription>;
}

/**
 * One run of one partition. It commits the checkpoint, the output, the shuffled
 * values and the offsets in one transaction. Two things keep a former owner from committing:
 *
 * - The transactional id is the partition's, and the state is read only after taking it over.
 * - The offsets go with this member's generation in the group, which the broker refuses once it has been put out.
 */
export class Task implements TaskScope {
  readonly connection: Connection;
  readonly group: string;
  readonly partitions: number;
  readonly output: TransactionalProducer;
  readonly store: TaskStore;
  format!: ShuffleFormat;
  /** Resolves once the run has cleaned up, however it ended. */
  readonly closed: Promise<void>;
  private onClosed!: () => void;
  private context: Context | undefined = undefined;
  private readonly reader: StateReader;
  private sentAtCommit = 0;
  private readonly sources = new Set<Progress>();
  private readonly shuffles = new Set<string>();
  private unnamedShuffles = 0;

  constructor(
    private readonly application: Application,
    readonly partition: number,
    abandoned: () => boolean,
  ) {
    const { connection, group, partitions, everyMs, state } = application;
    this.connection = connection;
    this.group = group;
    this.partitions = partitions;
    this.closed = new Promise((resolve) => {
      this.onClosed = resolve;
    });
    const config = { 'compression.type': 'lz4', ...connection.config };
    this.output = new TransactionalProducer({ ...connection, config }, `${group}-${partition}`, everyMs, abandoned);
    const place = { topic: state.topic, partition };
    this.reader = new StateReader(state, place, abandoned);
    this.store = new TaskStore(place, this.reader, this.output, () => this.takeOver());
  }

  /** Makes this the task of the sources, sinks and shuffles in a run. */
  attach(context: Context): void {
    this.context = context;
    taskByRun.set(context, this);
    commitsByRun.set(context, this);
    context.checkpoints!.join({ commit: (_, needed) => this.commit(needed), close: async () => this.onClosed() });
  }

  nameShuffle(id: string | undefined): string {
    const topic = `${this.group}-repartition-${id ?? ++this.unnamedShuffles}`;
    if (this.shuffles.has(topic))
      throw new Error(`repartition: two shuffles would use the topic ${topic}. Give each its own id.`);
    this.shuffles.add(topic);
    return topic;
  }

  ensureShuffleTopic(topic: string): Promise<TopicDescription> {
    return this.application.ensureShuffleTopic(topic);
  }

  addSink(connection: Connection): void {
    checkShared(connection, this.connection, 'Give those to partitionedPipeline');
  }

  addSource(progress: Progress): void {
    if (progress.connection.brokers === this.connection.brokers) this.sources.add(progress);
  }

  /** Tells the other members that this partition has run to its end. False if it was stopped instead. */
  async recordEnd(): Promise<boolean> {
    if (!this.context || this.context.stopping) return false;
    this.store.sendFinished();
    await this.output.commit();
    return true;
  }

  async close(): Promise<void> {
    await Promise.all([this.output.close(), this.reader.close()]);
  }

  private async takeOver(): Promise<void> {
    this.format = await ShuffleFormat.load();
    this.application.checkSteps(this.context?.inOrder() ?? []);
    for (const topic of this.shuffles) await this.ensureShuffleTopic(topic);
    await this.output.connect(this.application.state.topic);
    await this.output.begin();
  }

  private async commit(needed: readonly number[]): Promise<void> {
    const { output } = this;
    await this.store.sendManifest(needed);
    if (output.sent === this.sentAtCommit) return;
    // First, so that a topic that cannot be written to is what the error names.
    await output.flush();
    const offsets = [...this.sources].flatMap((source) => source.offsets);
    if (offsets.length > 0) await output.sendOffsets(offsets, this.application.member);
    await output.commit();
    this.sentAtCommit = output.sent;
  }
}
