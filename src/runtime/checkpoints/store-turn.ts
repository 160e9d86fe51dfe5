import type { CheckpointStore } from './store.js';

/** The runs of this process that have a store open. */
const holders = new Set<StoreTurn>();

/**
 * One run's use of a store. A run that is on its way out still holds the store while it cleans up, and the next one,
 * as after `switchMap`, waits for that. A run that is going on is not waited for: two at once are a mistake.
 */
export class StoreTurn {
  private opened = false;
  private release!: () => void;
  private readonly released = new Promise<void>((resolve) => {
    this.release = resolve;
  });

  constructor(
    private readonly store: CheckpointStore,
    private readonly isEnding: () => boolean,
  ) {}

  async open(): Promise<void> {
    const ending = [...holders].filter((other) => other.isEnding());
    holders.add(this);
    for (const other of ending) if (other.store === this.store) await other.released;
    try {
      await this.store.open?.();
    } catch (error) {
      // Two objects may stand for one store, and then only its lock tells.
      if (ending.length === 0) throw error;
      await Promise.all(ending.map((other) => other.released));
      await this.store.open?.();
    }
    this.opened = true;
  }

  async close(): Promise<void> {
    try {
      if (this.opened) await this.store.close?.();
    } finally {
      holders.delete(this);
      this.release();
    }
  }
}
