import type { Storage } from '../../engine/state/part.js';
import { withWarn } from '../../engine/warning.js';
import { warnIfUnread } from '../checkpoints/ended-steps.js';
import { loadCheckpoint } from '../checkpoints/load.js';
import { Registry } from '../checkpoints/registry.js';
import type { Requests } from '../checkpoints/requests.js';
import { States } from '../checkpoints/states.js';
import { Writer, type Written } from '../checkpoints/writer.js';
import { startBackgroundTimer } from '../clock/timers.js';
import type { Participant } from '../contracts/saving.js';
import type { CheckpointOptions } from '../pipeline-run/options.js';
import type { PipelineRun } from '../pipeline-run/pipeline-run.js';
import type { CheckpointStats } from '../pipeline-run/stats.js';

/** Why a checkpoint is taken: in passing, for a stop, or because the pipeline has completed. */
export type Occasion = 'running' | 'stopping' | 'finished';

const idsOf = (written: Written | undefined): number[] =>
  written ? [written.id, ...(written.manifest.chain?.pieces.map(([id]) => id) ?? [])] : [];

/**
 * Takes the checkpoints of one run, one at a time: pause everything, have the sinks make their output durable, store
 * the snapshot under a new id, commit, resume.
 */
export class Coordinator {
  last: CheckpointStats | undefined = undefined;
  /** The ids in the store. */
  private readonly ids = new Set<number>();
  private committed: Written | undefined = undefined;
  private writer!: Writer;
  private work: Promise<unknown> = Promise.resolve();
  /** A checkpoint that has been asked for and has not begun. All who ask meanwhile share it. */
  private coming: Promise<void> | undefined = undefined;
  private registry!: Registry;
  /** The last checkpoint has been taken. */
  private over = false;
  private cancelTimer: (() => void) | undefined = undefined;

  constructor(
    private readonly run: PipelineRun,
    private readonly options: CheckpointOptions,
    private readonly requests: Requests,
    private readonly onError: (error: unknown) => void,
  ) {}

  /** Loads the checkpoint and starts the nodes. Resolves to false, and starts nothing, if an earlier run finished. */
  start(opening: Promise<Storage>): Promise<boolean> {
    return this.inTurn(async () => {
      const { run } = this;
      const { store, discard = [] } = this.options;
      const { sources } = this.requests;
      const storage = await opening;
      const registry = new Registry(run, { regular: true, discard });
      this.registry = registry;
      run.useRegistry(registry);
      const ids = (await store.list()).sort((a, b) => b - a);
      const loaded = await loadCheckpoint(
        { store, ids, storage, warn: run.warn, isWanted: () => !run.closed },
        this.recovering,
      );
      if (run.closed) return true;
      registry.load(loaded?.states ?? new States(storage), loaded?.manifest);
      if (loaded?.manifest.finished) {
        warnIfUnread(run.warn, sources, loaded.manifest.sources ?? sources);
        this.over = true;
        return false;
      }
      this.committed = loaded;
      this.writer = new Writer(store, loaded ? ids[0]! + 1 : 1, loaded, (id) => this.ids.add(id));
      for (const id of ids) {
        if (id > (loaded?.id ?? 0)) await store.remove(id);
        else this.ids.add(id);
      }
      // A checkpoint before anything is read pins a start such as "the latest offset".
      const pins = !loaded || registry.needsCheckpointFirst();
      run.pause.draining ||= pins;
      withWarn(run.warn, () => registry.restore());
      if (pins) await this.checkpoint('running');
      else this.schedule();
      return true;
    });
  }

  take(occasion: Occasion = 'running'): Promise<void> {
    if (occasion !== 'running') return this.inTurn(() => this.checkpoint(occasion));
    this.coming ??= this.inTurn(() => {
      this.coming = undefined;
      return this.checkpoint(occasion);
    });
    return this.coming;
  }

  /** Resolves once whatever is under way has ended. */
  async close(): Promise<void> {
    this.cancelTimer?.();
    await this.work.catch(() => {});
  }

  private get recovering(): Participant | undefined {
    return [...this.requests.participants].find((participant) => participant.recover);
  }

  private inTurn<T>(action: () => Promise<T>): Promise<T> {
    const result = this.work.then(action);
    this.work = result;
    result.catch(this.onError);
    return result;
  }

  private schedule(): void {
    this.cancelTimer?.();
    if (!this.run.closed) this.cancelTimer = startBackgroundTimer(this.requests.everyMs, () => this.take());
  }

  private async checkpoint(occasion: Occasion, isRepeat = false): Promise<void> {
    const { run, writer } = this;
    if (run.closed || this.over) return;
    // If it fired during each checkpoint, the next would follow at once, and the sources would never have a turn.
    this.cancelTimer?.();
    const beganAt = performance.now();
    await run.pause.begin();
    // A run that had finished is not started again, so a sink that is still open, on a side branch, must commit before that.
    const commitsFirst =
      occasion === 'finished' && !isRepeat && run.inOrder().some((node) => !node.closed && node.spec.commits?.());
    const again = commitsFirst || (occasion !== 'running' && this.recovering?.pending === true);
    const written = await this.write(occasion === 'finished' && !commitsFirst);
    if (!written || run.closed) return;
    const { id } = written;
    for (const participant of this.requests.participants) await participant.commit?.(id, idsOf(written));
    await run.pause.commit(id);
    this.last = { id, bytes: writer.bytes, pauseMs: performance.now() - beganAt };
    this.over = occasion !== 'running' && !again;
    if (occasion === 'running') {
      run.pause.end();
      this.schedule();
    }
    await this.keepOnly([...idsOf(written), ...idsOf(this.committed)]);
    this.committed = written;
    if (again) await this.checkpoint(occasion, true);
  }

  /** Begins again if a step comes or goes meanwhile. Nodes that a failure has closed must not be saved as ended. */
  private async write(finished: boolean): Promise<Written | undefined> {
    const { run, registry } = this;
    while (!run.closed) {
      const { outlineChanges } = run;
      const content = {
        finished,
        nodes: registry.snapshot(),
        external: this.recovering?.save?.(),
        ...(finished && { sources: this.requests.sources }),
      };
      const isValid = (): boolean => !run.closed && run.outlineChanges === outlineChanges;
      const written = await this.writer.write(content, registry.states, isValid);
      if (written) return written;
      while (!run.pause.isSettled()) await run.progress();
    }
    return undefined;
  }

  /** Manifests go before their pieces, so that a crash leaves none that looks damaged. */
  private async keepOnly(needed: readonly number[]): Promise<void> {
    const kept = new Set(needed);
    for (const id of [...this.ids].sort((a, b) => b - a)) {
      if (kept.has(id)) continue;
      await this.options.store.remove(id);
      this.ids.delete(id);
    }
  }
}
