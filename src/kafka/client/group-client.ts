import { REQUEST_MS } from './client.js';
import { bare, Consumer } from './consumer.js';
import { CODE } from './errors.js';
import type { NativeError, NativeOffset } from './native.js';
import type { PartitionOffset, TopicPartition } from './types.js';

/**
 * Reads and commits the offsets of a group without joining it. It reads no records, since only a poll brings the
 * answer to a commit, or word that the group is forbidden.
 */
export class GroupClient extends Consumer {
  private commits = 0;
  private answers = 0;
  private refusal: NativeError | undefined = undefined;

  /** The group's offset for each partition, if it has one. Waits for a transaction that would change it. */
  committed(partitions: readonly TopicPartition[]): Promise<(number | undefined)[]> {
    const what = `could not read the offsets of the group ${this.group}`;
    return this.retry(async () => {
      const found = await this.call<NativeOffset[]>(what, (done) =>
        this.native.committed(partitions.map(bare), REQUEST_MS, done),
      ).catch(async (error) => {
        await this.listen(what);
        throw error;
      });
      return this.offsetsIn(what, partitions, found);
    });
  }

  /** Resolves once the brokers have accepted the offsets. */
  commit(offsets: readonly PartitionOffset[]): Promise<void> {
    const what = `could not commit offsets to the group ${this.group}`;
    return this.retry(async () => {
      await this.call(what, (done) => this.native.commitCb(offsets, done));
      const deadline = performance.now() + 2 * REQUEST_MS;
      for (this.commits++; this.answers < this.commits; await this.rest(10)) {
        if (performance.now() > deadline) throw this.error(what, { message: 'no answer', code: CODE.transport });
        await this.listen(what);
      }
      if (this.refusal?.code === CODE.unknownMember) {
        throw this.error(what, { ...this.refusal, message: 'it has live members. Use a group that no consumer joins' });
      }
      if (this.refusal) throw this.error(what, this.refusal);
    });
  }

  protected override settings(): object {
    return {
      ...super.settings(),
      // This is how long a commit waits for the group's coordinator to be found.
      'session.timeout.ms': REQUEST_MS,
      'max.poll.interval.ms': REQUEST_MS,
      offset_commit_cb: (refusal: NativeError | undefined) => {
        this.refusal = refusal;
        this.answers++;
      },
    };
  }

  private async listen(what: string): Promise<void> {
    await this.call(what, (done) => this.native.consume(1, done));
  }
}
