import { startBackgroundTimer } from '../clock/timers.js';
import type { Context, GraphNode } from '../contracts/graph.js';

/** Well within the time limit of a Kafka transaction, which stays open until the checkpoint. */
const PATIENCE_MS = 10_000;

/** Brings the running nodes of a pipeline to a standstill, for a checkpoint or a stop. */
export class Pause {
  /** No new work should begin. */
  draining = false;
  stopRequested = false;
  frozen = false;

  constructor(
    private readonly run: Context,
    private readonly nodes: ReadonlySet<GraphNode>,
  ) {}

  /** From now on the sources deliver nothing, and a pause does not wait for one that is still opening. */
  requestStop(): void {
    this.draining = this.stopRequested = true;
    this.run.onProgress();
  }

  /** Stops the sources, waits for work in flight, freezes every node and has the sinks make their output durable. */
  async begin(): Promise<void> {
    if (this.run.holdsSources) await this.letPausedWorkEnd();
    this.draining = true;
    this.run.onProgress();
    while (!this.isSettled()) await this.run.progress();
    this.frozen = true;
    for (const node of this.nodes) node.freeze?.();
    await Promise.all([...this.nodes].map((node) => node.prepare?.()));
  }

  /** Whether no node has work in flight. */
  isSettled(): boolean {
    const isReady = (node: GraphNode): boolean => node.isSettled() || (this.stopRequested && node.flow !== undefined);
    return this.run.closed || [...this.nodes].every(isReady);
  }

  async commit(checkpointId: number): Promise<void> {
    await Promise.all([...this.nodes].map((node) => node.commit?.(checkpointId)));
  }

  end(): void {
    this.draining = this.stopRequested && !this.run.closed;
    this.frozen = false;
    for (const node of [...this.nodes]) node.thaw?.();
    this.run.onProgress();
  }

  /** Once mapAsync begins no call, the results of a paused step pile up before it. A stop is worth that, as is a long wait. */
  private async letPausedWorkEnd(): Promise<void> {
    const cancel = startBackgroundTimer(PATIENCE_MS, () => {
      this.draining = true;
      this.run.onProgress();
    });
    while (!this.draining && this.run.holdsSources) await this.run.progress();
    cancel();
  }
}
