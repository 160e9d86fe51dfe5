import type { Checkpoints, Participant } from '../graph/types.js';
import type { PipelineRun } from '../pipeline/pipeline-run.js';
import type { CheckpointStats } from '../pipeline/stats.js';
import { startBackgroundTimer } from '../timers.js';
import { encodeCheckpoint } from './format.js';
import { loadCheckpoint } from './load.js';
import type { Registry } from './registry.js';
import type { CheckpointStore } from './store.js';
import { StoreTurn } from './store-turn.js';

/** Why a checkpoint is taken: in passing, for a stop, or because the pipeline has completed. */
export type Occasion = 'running' | 'stopping' | 'finished';

/** The newest and the one to fall back to. */
const KEPT = 2;

/**
 * Takes the checkpoints of one run, one at a time: pause everything, have the sinks make their output durable, store
 * the snapshot under a new id, commit, resume.
 */
export class Coordinator implements Checkpoints {
  last: CheckpointStats | undefined = undefined;
  private readonly participants = new Set<Participant>();
  /** The ids in the store, oldest first. */
  private ids: number[] = [];
  private nextId = 1;
  private work: Promise<unknown> = Promise.resolve();
  private readonly registry: Registry;
  private readonly turn: StoreTurn;
  /** The last checkpoint has been taken. */
  private over = false;
  private cancelTimer: (() => void) | undefined = undefined;

  constructor(
    private readonly run: PipelineRun,
    private readonly store: CheckpointStore,
    readonly everyMs: number,
    private readonly onError: (error: unknown) => void,
  ) {
    this.registry = run.registry!;
    this.turn = new StoreTurn(store, () => run.closed || run.stopRequested);
  }

  join(participant: Participant): void {
    this.participants.add(participant);
  }

  /** Loads the checkpoint and starts the nodes. Resolves to false, and starts nothing, if an earlier run finished. */
  start(): Promise<boolean> {
    return this.inTurn(async () => {
      const { run, store, registry } = this;
      await this.turn.open();
      const ids = (await store.list()).sort((a, b) => b - a);
      const loaded = await loadCheckpoint(store, ids, this.recovering);
      if (run.closed) return true;
      if (loaded) registry.load(loaded.checkpoint.nodes, loaded.checkpoint.finished);
      if (loaded?.checkpoint.finished) {
        this.over = true;
        return false;
      }
      const loadedId = loaded?.id ?? 0;
      this.nextId = loaded ? ids[0]! + 1 : 1;
      this.ids = ids.filter((id) => id <= loadedId).reverse();
      for (const id of ids) if (id > loadedId) await store.remove(id);
      // A checkpoint before anything is read pins a start such as "the latest offset".
      const pins = !loaded || registry.hasSourceWithoutPosition();
      run.draining ||= pins;
      registry.restore();
      if (pins) await this.checkpoint('running');
      else this.schedule();
      return true;
    });
  }

  take(occasion: Occasion = 'running'): Promise<void> {
    return this.inTurn(() => this.checkpoint(occasion));
  }

  /** Lets go of the store once whatever is under way has ended. */
  async close(): Promise<void> {
    this.cancelTimer?.();
    await this.work.catch(() => {});
    try {
      await Promise.all([...this.participants].map((participant) => participant.close?.()));
    } finally {
      await this.turn.close();
    }
  }

  private get recovering(): Participant | undefined {
    return [...this.participants].find((participant) => participant.recover);
  }

  private inTurn<T>(action: () => Promise<T>): Promise<T> {
    const result = this.work.then(action);
    this.work = result;
    result.catch(this.onError);
    return result;
  }

  private schedule(): void {
    this.cancelTimer?.();
    if (!this.run.closed) this.cancelTimer = startBackgroundTimer(this.everyMs, () => this.take());
  }

  private async checkpoint(occasion: Occasion): Promise<void> {
    const { run, store } = this;
    if (run.closed || this.over) return;
    const beganAt = performance.now();
    await run.pause();
    // Nodes that a failure has closed would be saved as if they had ended.
    if (run.closed) return;
    const id = this.nextId++;
    const external = this.recovering?.save?.();
    const again = occasion !== 'running' && this.recovering?.pending === true;
    const bytes = await encodeCheckpoint({
      finished: occasion === 'finished',
      nodes: this.registry.snapshot(),
      external,
    });
    await store.write(id, bytes);
    if (run.closed) return;
    for (const participant of this.participants) await participant.commit?.(id);
    await run.commit(id);
    this.last = { id, bytes: bytes.length, pauseMs: performance.now() - beganAt };
    this.over = occasion !== 'running' && !again;
    if (occasion === 'running') {
      run.resume();
      this.schedule();
    }
    this.ids.push(id);
    while (this.ids.length > KEPT) await store.remove(this.ids.shift()!);
    if (again) await this.checkpoint(occasion);
  }
}
