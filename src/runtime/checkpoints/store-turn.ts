import type { CheckpointStore } from '../contracts/checkpoint-store.js';

/** What only one run can use at a time: a store of checkpoints, or a folder of state. */
export type Exclusive = Pick<CheckpointStore, 'open' | 'close'>;

/** The runs of this process that have a store open. */
const holders = new Set<StoreTurn>();

/**
 * One run's use of its stores. A run that is on its way out still holds them while it cleans up, and the next one,
 * as after `switchMap`, waits for that. A run that is going on is not waited for: two at once are a mistake.
 */
export class StoreTurn {
  private readonly opened: Exclusive[] = [];
  private opening: Promise<void> | undefined = undefined;
  private release!: () => void;
  private readonly released = new Promise<void>((resolve) => {
    this.release = resolve;
  });

  constructor(
    private readonly stores: readonly Exclusive[],
    private readonly isEnding: () => boolean,
  ) {}

  open(): Promise<void> {
    this.opening ??= this.openAll();
    return this.opening;
  }

  async close(): Promise<void> {
    await this.opening?.catch(() => {});
    const closings = this.opened.map(async (store) => store.close?.());
    await Promise.allSettled(closings);
    holders.delete(this);
    this.release();
    await Promise.all(closings);
  }

  private async openAll(): Promise<void> {
    const ending = [...holders].filter((other) => other.isEnding());
    holders.add(this);
    for (const store of this.stores) {
      for (const other of ending) if (other.stores.includes(store)) await other.released;
      try {
        await store.open?.();
      } catch (error) {
        // Two objects may stand for one store, and then only its lock tells.
        if (ending.length === 0) throw error;
        await Promise.all(ending.map((other) => other.released));
        await store.open?.();
      }
      this.opened.push(store);
    }
  }
}
