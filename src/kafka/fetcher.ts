import { setTimeout as sleep } from 'node:timers/promises';
import { EARLIEST, LATEST } from './client/client.js';
import type { Consumer } from './client/consumer.js';
import type { TopicPartition } from './client/types.js';
import { CODE, hasCode, isOutage, KafkaError } from './errors.js';
import type { PartitionLog, Sized } from './partition-log.js';

type Log = PartitionLog<Sized>;

/** The memory for records that wait their turn in a merge. It is shared out among the partitions, with a floor. */
const BUFFER_BYTES = 128 << 20;
const LEAST_PARTITION_BYTES = 4 << 20;
/** How long "at its end" is believed without a new sign of it. */
const END_LEASE_MS = 500;
const LONGEST_REST_MS = 25;
/** How long a starved partition may be silent before it is looked into. */
const STALL_MS = 3000;
/** The same for one that is at its end. */
const QUIET_MS = 15_000;

/**
 * Fills the logs of several partitions from one consumer.
 *
 * - A log is paused only while it has records waiting, so one that a merge needs is always being fetched.
 * - The client drops an error that follows records in the same poll, and the ends that precede one. So a partition that
 *   falls silent short of its end is checked against the broker, and fetched anew.
 */
export class Fetcher {
  readonly logs: Log[] = [];
  private readonly byTopic = new Map<string, Log[]>();
  private endsKnownAt = Date.now();
  private restMs = 0;
  private stallMs = STALL_MS;

  constructor(
    readonly consumer: Consumer,
    private readonly pollRecords = 2000,
  ) {}

  /** Whether `fetch` must come before anything is concluded from `atEnd`, as after a long pause. */
  get stale(): boolean {
    return Date.now() - this.endsKnownAt > END_LEASE_MS && this.logs.some((log) => log.atEnd);
  }

  add(logs: readonly Log[]): void {
    for (const log of logs) {
      const ofTopic = this.byTopic.get(log.topic) ?? [];
      ofTopic[log.partition] = log;
      this.byTopic.set(log.topic, ofTopic);
      this.logs.push(log);
    }
    const unread = logs.filter((log) => !log.fetchedAll);
    if (unread.length > 0) this.consumer.assign(unread.map((log) => log.position));
  }

  /** Takes in what the client has. After a poll that gave nothing it first rests, a little longer each time. */
  async fetch(): Promise<void> {
    if (this.restMs > 0) await sleep(this.restMs);
    this.regulate();
    try {
      const polledAt = Date.now();
      const count = await this.poll();
      this.restMs = count > 0 ? 0 : Math.min(this.restMs + 1, LONGEST_REST_MS);
      if (count < this.pollRecords) this.endsKnownAt = polledAt;
      else if (this.stale) {
        // Records of a partition that was at its end may be queued behind those of the others.
        await this.confirmEnds(this.logs.filter((log) => log.atEnd));
        this.endsKnownAt = Date.now();
      }
      if (count === 0) await this.reviveStalled();
    } catch (error) {
      await this.explain(error).catch((cause) => {
        if (!isOutage(cause)) throw cause;
      });
    }
  }

  /** Asks the brokers whether `logs` are still at their ends, and clears `atEnd` where they are not. */
  async confirmEnds(logs: readonly Log[]): Promise<void> {
    const ends = await this.consumer.offsetsAt(logs, LATEST, 0);
    for (const [index, log] of logs.entries()) {
      if (ends[index]! <= log.fetchedTo) continue;
      log.atEnd = false;
      log.heardAt = Date.now();
    }
  }

  /** Fails if records that have yet to be read are gone, unless the user has chosen to skip them. */
  async checkRetained(logs: readonly Log[], checkEnds = false): Promise<void> {
    const { name, config } = this.consumer.connection;
    // The client then says nothing of a topic that has shrunk, either, so that is looked for here.
    const skipsDeleted = (config['auto.offset.reset'] ?? 'error') !== 'error';
    const unread = logs.filter((log) => !log.fetchedAll);
    const starts = skipsDeleted ? [] : await this.consumer.offsetsAt(unread, EARLIEST);
    const ends = checkEnds || skipsDeleted ? await this.consumer.offsetsAt(unread, LATEST) : [];
    for (const [index, { topic, partition, fetchedTo }] of unread.entries()) {
      const [start = 0, end = Infinity] = [starts[index], ends[index]];
      if (fetchedTo >= start && fetchedTo <= end) continue;
      const problem =
        fetchedTo < start
          ? `offsets ${fetchedTo} to ${start - 1} of ${topic}[${partition}] were deleted before they were read. Raise ` +
            "the topic's retention, and set config['auto.offset.reset'] to 'earliest' to go on without them"
          : `${topic}[${partition}] ends at offset ${end}, before the ${fetchedTo} that was reached. If the topic ` +
            'has been made anew, start afresh';
      throw new KafkaError(`${name}: ${problem}.`, CODE.offsetReset);
    }
  }

  /** Throws `error` or a clearer one, unless it was a false alarm from a broker that is starting or stopping. */
  private async explain(error: unknown): Promise<void> {
    const { consumer } = this;
    if (hasCode(error, CODE.offsetReset)) await this.checkRetained(this.logs, true);
    if (!hasCode(error, CODE.unknownTopic, CODE.unknownLocalTopic, CODE.unknownPartition)) throw error;
    for (const topic of this.byTopic.keys()) await consumer.partitionCount(topic, consumer.connection.timeoutMs);
  }

  private logOf({ topic, partition }: TopicPartition): Log {
    return this.byTopic.get(topic)![partition]!;
  }

  private async poll(): Promise<number> {
    const { records, ends } = await this.consumer.poll(this.pollRecords);
    const now = Date.now();
    let log: Log | undefined;
    for (const record of records) {
      if (log === undefined || log.partition !== record.partition || log.topic !== record.topic) {
        log = this.logOf(record);
        log.heardAt = now;
      }
      log.onRecord(record);
    }
    for (const end of ends) this.logOf(end).onEnd(end.offset);
    return records.length;
  }

  /** Pausing throws away what the client has fetched ahead, so the bounds are far apart. */
  private regulate(): void {
    const most = Math.max(LEAST_PARTITION_BYTES, BUFFER_BYTES / this.logs.length);
    for (const log of this.logs) {
      const paused = log.fetchedAll || log.bytes > (log.paused ? most / 2 : most);
      if (paused === log.paused) continue;
      log.paused = paused;
      log.atEnd = false;
      log.heardAt = Date.now();
      this.consumer.setPaused(log, paused);
    }
  }

  private async reviveStalled(): Promise<void> {
    const quiet = this.logs.filter((log) => log.atEnd && Date.now() - log.heardAt > QUIET_MS);
    for (const log of quiet) log.heardAt = Date.now();
    await this.confirmEnds(quiet);
    const stalled = this.logs.filter((log) => log.starved && Date.now() - log.heardAt > this.stallMs);
    if (stalled.length === 0) return;
    for (const log of stalled) log.heardAt = Date.now();
    await this.checkRetained(stalled);
    // Seeking cancels the fetch under way, so one that is only slow gets longer each time.
    this.stallMs = Math.min(this.stallMs * 2, 60_000);
    for (const log of stalled) await this.consumer.seek(log.position).catch(() => {});
  }
}
