import type { Context } from '../../runtime/contracts/graph.js';
import type { Connection } from '../client/connection.js';
import type { TopicDescription } from '../client/types.js';
import type { Commits, Output } from '../transactions/commits.js';
import type { ShuffleFormat } from './shuffle-format.js';

/** What the sources, sinks and shuffles of one partition's run know of `partitionedPipeline`. */
export interface TaskScope extends Commits {
  readonly connection: Connection;
  readonly group: string;
  readonly partition: number;
  readonly partitions: number;
  readonly output: Output;
  readonly format: ShuffleFormat;
  /** Gives the topic of a shuffle, and has it created before the run starts. */
  nameShuffle(id: string | undefined): string;
  ensureShuffleTopic(topic: string): Promise<TopicDescription>;
}

export const taskByRun = /* @__PURE__ */ new WeakMap<Context, TaskScope>();

export const taskOf = (context: Context | undefined): TaskScope | undefined => context && taskByRun.get(context);

/** A member has many consumers, and each costs CPU for every fetch that comes back empty. So theirs wait longer. */
export const withLongerFetches = (connection: Connection): Connection => ({
  ...connection,
  config: { 'fetch.wait.max.ms': 250, ...connection.config },
});

/** The error for inputs that cannot be read partition by partition. */
export function partitionsDiffer(counts: Iterable<readonly [topic: string, partitions: number]>): Error {
  const list = Array.from(counts, ([topic, count]) => `${topic} has ${count}`).join(', ');
  return new Error(
    `partitionedPipeline: its inputs must have the same number of partitions, but ${list}. Add partitions to the ` +
      'smaller ones (kafka-topics --alter --partitions), and use repartition() to bring their keys together.',
  );
}
