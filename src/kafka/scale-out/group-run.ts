import { setTimeout as sleep } from 'node:timers/promises';
import type { GraphNode } from '../../runtime/contracts/graph.js';
import { warnTo } from '../../runtime/pipeline-run/run-warnings.js';
import type { Connection } from '../client/connection.js';
import { checkSameTopic, isOutage } from '../client/errors.js';
import { Member, type MemberListener } from '../client/member.js';
import type { TopicDescription } from '../client/types.js';
import { stepsWithPartialResults } from './partial-results.js';
import { StateTopic } from './state-topic.js';
import type { Application } from './task.js';
import { type Job, TaskRunner } from './task-runner.js';
import { partitionsDiffer } from './task-scope.js';

export interface GroupSettings {
  readonly connection: Connection;
  readonly group: string;
  readonly topics: readonly string[];
  readonly everyMs: number;
}

// Neither compaction nor deletion touches the segment being written, so segments are kept small.
const SEGMENT = { 'segment.bytes': String(64 << 20) };
const STATE_CONFIG = { ...SEGMENT, 'cleanup.policy': 'compact' };
const SHUFFLE_CONFIG = { ...SEGMENT, 'cleanup.policy': 'delete', 'retention.ms': '-1', 'retention.bytes': '-1' };

/** Asks for the brokers' default, which is never fewer than one. */
const DEFAULT_REPLICAS = -1;

const FINISH_POLL_MS = 250;
const RECOUNT_MS = 5000;

function redivided(cause: string): Error {
  return new Error(
    `partitionedPipeline: ${cause}. State cannot be divided anew: start under another group, or delete the internal ` +
      'topics of this one.',
  );
}

/** This process's part in a group: it runs a task for each partition that Kafka gives it. */
export class GroupRun<T> implements Application, MemberListener {
  readonly connection: Connection;
  readonly group: string;
  readonly everyMs: number;
  readonly member: Member;
  readonly state: StateTopic;
  partitions = 0;
  private readonly runners = new Map<number, TaskRunner<T>>();
  /** How many of `runners` have not settled. */
  private running = 0;
  private readonly unfinished = new Set<number>();
  private readonly shuffleTopics = new Map<string, Promise<TopicDescription>>();
  /** The inputs, as they were at the start. */
  private readonly inputs = new Map<string, TopicDescription>();
  private readonly warnedOf = new Set<string>();
  private assigned = false;
  private countedAt = performance.now();
  private readonly ending = new AbortController();
  private failure: { readonly error: unknown } | undefined = undefined;

  constructor(
    private readonly settings: GroupSettings,
    private readonly job: Job<T>,
  ) {
    this.connection = { ...settings.connection, warn: warnTo(job.onWarning, (error) => this.onError(error)) };
    this.group = settings.group;
    this.everyMs = settings.everyMs;
    this.member = new Member(this.connection, this.group, this, this.isEnding);
    this.state = new StateTopic(this.connection, this.group, `${this.group}-state`);
  }

  /** Settles once it has left the group: when every member's partitions have finished, on a stop, or on a failure. */
  async run(): Promise<void> {
    try {
      await this.join();
      await this.untilFinished();
    } catch (error) {
      if (!this.isEnding()) this.onError(error);
    }
    this.stop();
    await Promise.allSettled([...this.runners.values()].map((runner) => runner.result));
    await this.member.close();
    if (this.failure) throw this.failure.error;
  }

  stop(): void {
    this.ending.abort();
    for (const runner of this.runners.values()) runner.stop();
  }

  cancel(): void {
    this.ending.abort();
    for (const runner of this.runners.values()) runner.cancel();
  }

  onError(error: unknown): void {
    this.failure ??= { error };
    this.cancel();
  }

  onAssigned(partitions: readonly number[]): void {
    this.assigned = true;
    for (const partition of partitions) {
      if (this.isEnding()) return;
      const runner = new TaskRunner(this, partition, this.job);
      this.runners.set(partition, runner);
      this.running++;
      runner.result
        .then(
          (finished) => finished && this.unfinished.delete(partition),
          (error) => this.onError(error),
        )
        .then(() => this.running--);
    }
  }

  async onRevoked(partitions: readonly number[], lost: boolean): Promise<void> {
    const runners = partitions.flatMap((partition) => this.runners.get(partition) ?? []);
    for (const runner of runners) runner[lost ? 'cancel' : 'stop']();
    await Promise.allSettled(runners.map((runner) => runner.result));
    for (const partition of partitions) this.runners.delete(partition);
  }

  ensureShuffleTopic(topic: string): Promise<TopicDescription> {
    const ready = this.shuffleTopics.get(topic) ?? this.ensureTopic(topic, SHUFFLE_CONFIG);
    this.shuffleTopics.set(topic, ready);
    ready.catch(() => this.shuffleTopics.delete(topic));
    return ready;
  }

  checkSteps(nodes: readonly GraphNode[]): void {
    for (const name of this.partitions > 1 ? stepsWithPartialResults(nodes) : []) {
      if (this.warnedOf.has(name)) continue;
      this.warnedOf.add(name);
      this.connection.warn(
        'partial-result',
        `partitionedPipeline: ${name} sees only one of ${this.partitions} partitions, and gives its answer as if it were ` +
          'the whole. Use repartition, as "A global result in two steps" in docs/scale-out.md shows.',
      );
    }
  }

  private readonly isEnding = (): boolean => this.ending.signal.aborted;

  private async join(): Promise<void> {
    await this.member.connect(this.settings.topics[0]!);
    for (const topic of this.settings.topics) this.inputs.set(topic, await this.member.describe(topic));
    const counts = new Map(Array.from(this.inputs, ([topic, { partitions }]) => [topic, partitions]));
    if (new Set(counts.values()).size > 1) throw partitionsDiffer(counts);
    this.partitions = [...counts.values()][0]!;
    await this.ensureTopic(this.state.topic, STATE_CONFIG);
    for (let partition = 0; partition < this.partitions; partition++) this.unfinished.add(partition);
    // The group shares out the state topic, which has one partition for each task whatever the inputs are.
    if (!this.isEnding()) this.member.join(this.state.topic);
  }

  /** A member whose own partitions have finished stays, to take over those of one that fails. */
  private async untilFinished(): Promise<void> {
    while (this.unfinished.size > 0) {
      await sleep(FINISH_POLL_MS, undefined, { signal: this.ending.signal });
      if (performance.now() - this.countedAt > RECOUNT_MS) await this.recount();
      if (!this.assigned || this.running > 0 || this.unfinished.size === 0) continue;
      try {
        for (const partition of await this.state.finishedAmong([...this.unfinished], this.isEnding)) {
          this.unfinished.delete(partition);
        }
      } catch (error) {
        if (!isOutage(error)) throw error;
      }
      // A spare member of a job that never ends would otherwise keep the brokers busy.
      if (this.runners.size === 0 && this.unfinished.size > 0)
        await sleep(2000, undefined, { signal: this.ending.signal });
    }
  }

  /** No task would read a partition that is added to an input, or the start of one made anew, so those fail the run. */
  private async recount(): Promise<void> {
    for (const [topic, was] of this.inputs) {
      const { id, partitions } = (await this.member.lookUp(topic).catch(() => undefined)) ?? was;
      checkSameTopic(this.connection.name, topic, was.id, id);
      if (partitions > was.partitions)
        throw redivided(`${topic} has grown from ${was.partitions} partitions to ${partitions}`);
    }
    this.countedAt = performance.now();
  }

  /** An internal topic must outlast the brokers that the inputs do, since every task needs it. */
  private async ensureTopic(topic: string, config: Readonly<Record<string, string>>): Promise<TopicDescription> {
    const replicas = Math.max(...Array.from(this.inputs.values(), (input) => input.replicas));
    const found = await this.member.ensureTopic(
      topic,
      this.partitions,
      replicas > 1 ? replicas : DEFAULT_REPLICAS,
      config,
    );
    if (found.partitions !== this.partitions) {
      throw redivided(`its inputs have ${this.partitions} partitions, but ${topic} has ${found.partitions}`);
    }
    if (found.replicas === 1 && replicas > 1) {
      this.connection.warn(
        'few-replicas',
        `partitionedPipeline: ${topic} has 1 replica, and the input has ${replicas}, so one lost broker can stop every ` +
          'task. Add replicas with kafka-reassign-partitions.',
      );
    }
    return found;
  }
}
