import type { RejectReason } from '../../engine/reject.js';
import type { GraphNode } from '../contracts/graph.js';
import { progressOf } from './alignment.js';

/** What is counted for every source, operator and sink, since this run of the pipeline began. */
export interface StepStats {
  readonly name: string;
  readonly id: string | undefined;
  readonly valuesOut: number;
  readonly rejects: Readonly<Record<RejectReason, number>>;
  /** The clock that it passes on, in epoch ms. -Infinity until there is one. */
  readonly watermark: number;
  readonly idle: boolean;
  /** It has completed, failed or been unsubscribed. */
  readonly ended: boolean;
}

export interface OperatorStats extends StepStats {
  readonly valuesIn: number;
  /** How many entries it keeps: events, keys, accumulators and timers. */
  readonly stateSize: number;
}

export interface SourceStats extends StepStats {
  /** The place after the last batch delivered, in the source's own terms. */
  readonly position: unknown;
  /** How much is left to read, where that is known: bytes of a file, records of a topic, values of an array. */
  readonly lag: number | undefined;
  /** Of the sources that have not ended and are not idle, none is further behind in event time. */
  readonly holdsClock: boolean;
}

export interface CheckpointStats {
  readonly id: number;
  /** How much was written for it, which for a large state is only what had changed. */
  readonly bytes: number;
  /** How long the pipeline stood still for it. */
  readonly pauseMs: number;
}

/** A pipeline at one moment. */
export interface PipelineStats {
  readonly sources: readonly SourceStats[];
  /** Operators and sinks, each after those that feed it. */
  readonly operators: readonly OperatorStats[];
  /** The last checkpoint that this run has taken. */
  readonly checkpoint: CheckpointStats | undefined;
}

function stepStats({ label, spec, valuesOut, rejects, output, closed }: GraphNode): StepStats {
  const { watermark, idle } = output;
  return { name: label, id: spec.options.id, valuesOut, rejects: { ...rejects }, watermark, idle, ended: closed };
}

export function collectStats(nodes: readonly GraphNode[], checkpoint: CheckpointStats | undefined): PipelineStats {
  const sources = nodes.filter((node) => node.flow);
  const active = sources.filter((source) => !source.closed && !source.output.idle);
  const lowest = Math.min(...active.map(progressOf));
  return {
    sources: sources.map((source) => ({
      ...stepStats(source),
      watermark: progressOf(source),
      position: source.flow!.position,
      lag: source.flow!.lag,
      holdsClock: active.includes(source) && progressOf(source) === lowest,
    })),
    operators: nodes
      .filter((node) => !node.flow)
      .map((node) => ({ ...stepStats(node), valuesIn: node.valuesIn, stateSize: node.stateSize() })),
    checkpoint,
  };
}
