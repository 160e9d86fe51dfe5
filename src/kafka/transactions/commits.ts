import { isDeepStrictEqual } from 'node:util';
import type { Context } from '../../runtime/contracts/graph.js';
import type { Connection } from '../client/connection.js';
import type { Producer } from '../client/producer.js';
import type { PartitionOffset } from '../client/types.js';

/** How far one source has come, for the group that it reports to. */
export interface Progress {
  readonly connection: Connection;
  readonly group: string;
  /** Those of the last batch delivered, so at a checkpoint they are the ones that it holds. */
  offsets: readonly PartitionOffset[];
}

/** What a sink writes to. */
export type Output = Pick<Producer, 'untilServed' | 'send' | 'flush'>;

/** What the Kafka sources and sinks of one checkpointed run commit together, at each checkpoint. */
export interface Commits {
  /** Called as a sink joins the run, before any checkpoint is loaded. */
  addSink(connection: Connection, topic: string, idPrefix: string | undefined): void;
  addSource(progress: Progress): void;
  /** That of all the sinks. Whatever it is sent becomes visible with the next checkpoint. */
  readonly output: Output | undefined;
}

export const commitsByRun = /* @__PURE__ */ new WeakMap<Context, Commits>();

/** Refuses a sink that cannot use the producer of `shared`. */
export function checkShared(sink: Connection, shared: Connection, cure: string): void {
  if (sink.brokers === shared.brokers && isDeepStrictEqual(sink.config, shared.config)) return;
  throw new Error(
    `${sink.name}: all that a pipeline writes exactly once goes through one producer, so it cannot have other brokers ` +
      `or config. ${cure}, or set exactlyOnce: false on this sink.`,
  );
}
