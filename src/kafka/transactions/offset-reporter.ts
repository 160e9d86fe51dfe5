import { GroupClient } from '../client/group-client.js';
import type { Progress } from './commits.js';

/** Commits a source's offsets to its group, outside any transaction. A failure is a warning, once until it is over. */
export class OffsetReporter {
  private client: GroupClient | undefined = undefined;
  private work: Promise<void> = Promise.resolve();
  /** The offsets that wait for the commit under way. Newer ones take their place. */
  private waiting: Progress['offsets'] | undefined = undefined;
  private warned = false;

  /** `consequence` tells the user what a failure means. */
  constructor(
    private readonly progress: Progress,
    private readonly consequence: string,
    private readonly abandoned: () => boolean,
  ) {}

  /** Commits the offsets as they are now. It never rejects. */
  report(): Promise<void> {
    if (!this.waiting) this.work = this.work.then(() => this.commit());
    this.waiting = this.progress.offsets;
    return this.work;
  }

  async close(): Promise<void> {
    await this.work;
    await this.client?.close();
  }

  private async commit(): Promise<void> {
    const { connection, group } = this.progress;
    const offsets = this.waiting!;
    this.waiting = undefined;
    try {
      this.client ??= await new GroupClient(connection, group, this.abandoned).connect(offsets[0]!.topic);
      await this.client.commit(offsets);
      this.warned = false;
    } catch (error) {
      if (!this.warned) connection.warn('offsets-not-committed', `${(error as Error).message}. ${this.consequence}`);
      this.warned = true;
    }
  }
}
