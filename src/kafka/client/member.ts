import { LATEST } from './client.js';
import type { Connection } from './connection.js';
import { Consumer } from './consumer.js';
import { CODE, hasCode, isOutage, isUnknownTopic } from './errors.js';
import type { NativeError } from './native.js';
import type { TopicPartition } from './types.js';

const LONGEST_REST_MS = 500;

export interface MemberListener {
  onAssigned(partitions: readonly number[]): void;
  /** The group waits for the promise. If they are `lost`, another member may have them already. */
  onRevoked(partitions: readonly number[], lost: boolean): Promise<unknown>;
  onError(error: unknown): void;
}

/**
 * A member of a consumer group that reads nothing: it only learns which partition numbers are its own. It polls on a
 * timer of its own, so no slow sink can have it evicted.
 */
export class Member extends Consumer {
  constructor(
    connection: Connection,
    group: string,
    private readonly listener: MemberListener,
    abandoned: () => boolean,
  ) {
    super(connection, group, abandoned);
  }

  /** Joins the group, which shares out the partitions of `topic`. */
  join(topic: string): void {
    this.attempt(`could not join the group ${this.group}`, () => this.native.subscribe([topic]));
    this.keepPolling().catch((error) => this.closed || this.listener.onError(error));
  }

  protected override settings(): object {
    return {
      'session.timeout.ms': 15_000,
      // A member learns of a rebalance from its next heartbeat.
      'heartbeat.interval.ms': 500,
      ...super.settings(),
      'auto.offset.reset': 'latest',
      'partition.assignment.strategy': 'cooperative-sticky',
      rebalance_cb: (event: NativeError, partitions: TopicPartition[]) =>
        this.rebalance(event, partitions).catch((error) => this.closed || this.listener.onError(error)),
    };
  }

  private async keepPolling(): Promise<void> {
    while (!this.closed) {
      await this.poll(100).catch((error) => {
        // A broker that is starting may not know the topic yet. If it is really gone, the tasks fail.
        if (!isOutage(error) && !isUnknownTopic(error) && !hasCode(error, CODE.maxPollExceeded)) throw error;
      });
      await this.rest(LONGEST_REST_MS);
    }
  }

  private async rebalance(event: NativeError, partitions: TopicPartition[]): Promise<void> {
    const numbers = partitions.map(({ partition }) => partition);
    if (event.code === CODE.assignPartitions) {
      this.native.incrementalAssign(partitions.map((partition) => ({ ...partition, offset: LATEST })));
      for (const partition of partitions) this.setPaused(partition, true);
      if (!this.closed) this.listener.onAssigned(numbers);
    } else {
      if (!this.closed) await this.listener.onRevoked(numbers, this.native.assignmentLost());
      this.native.incrementalUnassign(partitions);
    }
  }
}
