import type { CheckpointStore } from '../../runtime/checkpoints/store.js';
import type { Context, GraphNode } from '../../runtime/graph/types.js';
import type { Consumer } from '../client/consumer.js';
import { TransactionalProducer } from '../client/producer.js';
import type { TopicDescription } from '../client/types.js';
import type { Connection } from '../connection.js';
import { checkShared, commitsByRun, type Progress } from '../transactions/commits.js';
import { ShuffleFormat } from './shuffle-format.js';
import { encodeState, FINISHED_KEY, type StoredState } from './state-format.js';
import type { StateTopic } from './state-topic.js';
import { type TaskScope, taskByRun } from './task-scope.js';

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
 * One run of one partition. It is the pipeline's checkpoint store, and commits the checkpoint, the output, the shuffled
 * values and the offsets in one transaction. Two things keep a former owner from committing:
 *
 * - The transactional id is the partition's, and the state is read only after taking it over.
 * - The offsets go with this member's generation in the group, which the broker refuses once it has been put out.
 */
export class Task implements TaskScope, CheckpointStore {
  readonly connection: Connection;
  readonly group: string;
  readonly partitions: number;
  readonly output: TransactionalProducer;
  /** It has taken over the partition and read its state. */
  opened = false;
  format!: ShuffleFormat;
  /** Resolves once the run has cleaned up, however it ended. */
  readonly closed: Promise<void>;
  private onClosed!: () => void;
  private context: Context | undefined = undefined;
  private stored: StoredState | undefined = undefined;
  private sentAtCommit = 0;
  private readonly sources = new Set<Progress>();
  private readonly shuffles = new Set<string>();
  private unnamedShuffles = 0;

  constructor(
    private readonly application: Application,
    readonly partition: number,
    private readonly abandoned: () => boolean,
  ) {
    const { connection, group, partitions, everyMs } = application;
    this.connection = connection;
    this.group = group;
    this.partitions = partitions;
    this.closed = new Promise((resolve) => {
      this.onClosed = resolve;
    });
    const config = { 'compression.type': 'lz4', ...connection.config };
    this.output = new TransactionalProducer({ ...connection, config }, `${group}-${partition}`, everyMs, abandoned);
  }

  /** Makes this the task of the sources, sinks and shuffles in a run. */
  attach(context: Context): void {
    this.context = context;
    taskByRun.set(context, this);
    commitsByRun.set(context, this);
    context.checkpoints!.join({ commit: () => this.commit(), close: async () => this.onClosed() });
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

  async open(): Promise<void> {
    this.format = await ShuffleFormat.load();
    this.application.checkSteps(this.context?.inOrder() ?? []);
    for (const topic of this.shuffles) await this.ensureShuffleTopic(topic);
    await this.output.connect(this.application.state.topic);
    await this.output.begin();
    this.stored = await this.application.state.restore(this.partition, this.abandoned);
    this.opened = true;
  }

  async list(): Promise<number[]> {
    return this.stored ? [this.stored.id] : [];
  }

  async read(): Promise<Uint8Array> {
    return this.stored!.bytes;
  }

  /** A checkpoint that is the same as the last is not written, so a quiet partition costs the brokers nothing. */
  async write(id: number, bytes: Uint8Array): Promise<void> {
    if (this.stored && Buffer.compare(bytes, this.stored.bytes) === 0) return;
    const { records, pieces } = await encodeState(id, bytes, this.stored?.pieces ?? 0);
    for (const { key, value } of records) this.sendState(key, value);
    this.stored = { id, bytes, pieces };
  }

  /** Compaction does it. */
  async remove(): Promise<void> {}

  private async commit(): Promise<void> {
    const { output } = this;
    if (output.sent === this.sentAtCommit) return;
    // First, so that a topic that cannot be written to is what the error names.
    await output.flush();
    const offsets = [...this.sources].flatMap((source) => source.offsets);
    if (offsets.length > 0) await output.sendOffsets(offsets, this.application.member);
    await output.commit();
    this.sentAtCommit = output.sent;
  }

  /** Tells the other members that this partition has run to its end. False if it was stopped instead. */
  async recordEnd(): Promise<boolean> {
    if (!this.context || this.context.stopping) return false;
    this.sendState(FINISHED_KEY, new Uint8Array());
    await this.output.commit();
    return true;
  }

  private sendState(key: string, value: Uint8Array | null): void {
    this.output.send({ topic: this.application.state.topic, partition: this.partition, key, value });
  }
}
