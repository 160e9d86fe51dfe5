import { EARLIEST, LATEST } from './client.js';
import type { Consumer } from './consumer.js';
import { CODE, checkSameTopic, hasCode, isOutage, isUnknownTopic, KafkaError } from './errors.js';
import type { PartitionLog, Sized } from './partition-log.js';
import { placeOf, type TopicPartition } from './types.js';

type Log = PartitionLog<Sized>;

/** The memory for records that wait their turn in a merge. It is shared out among the partitions, with a floor. */
const BUFFER_BYTES = 128 << 20;
const LEAST_PARTITION_BYTES = 4 << 20;
/** How long "at its end" is believed without a new sign of it. */
const END_LEASE_MS = 500;
/** A rest ends as soon as a record or an end comes, so it can be long. */
const LONGEST_REST_MS = 1000;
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
  /** How long it has waited for records in all, apart from any time by which it woke too late. */
  restedMs = 0;
  private readonly byTopic = new Map<string, Log[]>();
  private endsKnownAt = performance.now();
  /** The last poll gave no record. */
  private drained = false;
  private stallMs = STALL_MS;
  private warnedOfOutage = false;

  constructor(
    readonly consumer: Consumer,
    private readonly pollRecords = 2000,
  ) {}

  /** Whether `fetch` must come before anything is concluded from `atEnd`, as after a long pause. */
  get stale(): boolean {
    return performance.now() - this.endsKnownAt > END_LEASE_MS && this.logs.some((log) => log.atEnd);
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

  /** Takes in what the client has. After a poll that gave nothing it first waits for more, up to `restMs`. */
  async fetch(restMs = Infinity): Promise<void> {
    this.regulate();
    if (this.drained) await this.rest(Math.min(restMs, LONGEST_REST_MS));
    this.drained = true;
    await this.unlessPassing(async () => {
      const polledAt = performance.now();
      const count = await this.poll();
      this.drained = count === 0;
      if (count < this.pollRecords) this.endsKnownAt = polledAt;
      else if (this.stale) {
        // Records of a partition that was at its end may be queued behind those of the others.
        await this.checkEnds(this.logs.filter((log) => log.atEnd));
        this.endsKnownAt = performance.now();
      }
      if (count === 0) await this.reviveStalled();
    });
  }

  /** Asks the brokers whether `logs` are still at their ends, and clears `atEnd` where not. False if they cannot say. */
  confirmEnds(logs: readonly Log[]): Promise<boolean> {
    return this.unlessPassing(() => this.checkEnds(logs));
  }

  /** Fails if records that have yet to be read are gone, unless the user has chosen to skip them. */
  async checkRetained(logs: readonly Log[], alsoEnds = false): Promise<void> {
    const { name, config } = this.consumer.connection;
    // The client then says nothing of a topic that has shrunk, either, so that is looked for here.
    const skipsDeleted = (config['auto.offset.reset'] ?? 'error') !== 'error';
    const unread = logs.filter((log) => !log.fetchedAll);
    const starts = skipsDeleted ? [] : await this.consumer.offsetsAt(unread, EARLIEST);
    const ends = alsoEnds || skipsDeleted ? await this.consumer.offsetsAt(unread, LATEST) : [];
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

  /** The one place that decides which failures to wait out. False if `action` met one of those. */
  private async unlessPassing(action: () => Promise<void>): Promise<boolean> {
    try {
      await action();
      return true;
    } catch (error) {
      await this.explain(error).catch((cause) => {
        if (!isOutage(cause)) throw cause;
      });
      return false;
    }
  }

  /** Throws `error` or a clearer one, unless it was a false alarm. */
  private async explain(error: unknown): Promise<void> {
    // The client looks for its group's coordinator in any case, but reading needs no right on a group.
    if (hasCode(error, CODE.groupAuthorization)) return;
    if (!hasCode(error, CODE.offsetReset) && !isUnknownTopic(error)) throw error;
    const { name, timeoutMs } = this.consumer.connection;
    for (const [topic, logs] of this.byTopic) {
      checkSameTopic(name, topic, logs.at(-1)!.topicId, (await this.consumer.describe(topic, timeoutMs)).id);
    }
    if (isUnknownTopic(error)) return;
    await this.checkRetained(this.logs, true);
    throw error;
  }

  private async rest(ms: number): Promise<void> {
    const beganAt = performance.now();
    await this.consumer.rest(ms);
    this.restedMs += Math.min(performance.now() - beganAt, ms);
  }

  private async checkEnds(logs: readonly Log[]): Promise<void> {
    const ends = await this.consumer.offsetsAt(logs, LATEST, 0);
    for (const [index, log] of logs.entries()) {
      if (ends[index]! <= log.fetchedTo) continue;
      log.atEnd = false;
      log.heardAt = performance.now();
    }
  }

  private logOf({ topic, partition }: TopicPartition): Log {
    return this.byTopic.get(topic)![partition]!;
  }

  private async poll(): Promise<number> {
    const { records, ends } = await this.consumer.poll(this.pollRecords);
    const now = performance.now();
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
      log.heardAt = performance.now();
      this.consumer.setPaused(log, paused);
    }
  }

  /** Says once that partitions which have fallen silent cannot be reached, as when they have no leader. */
  private async askAbout(logs: readonly Log[], question: Promise<void>): Promise<void> {
    try {
      await question;
      this.warnedOfOutage = false;
    } catch (error) {
      // The client calls a partition unknown while it has no leader.
      const unreachable = isOutage(error) || hasCode(error, CODE.unknownPartition);
      if (unreachable && !this.warnedOfOutage && !this.consumer.closed) {
        this.warnedOfOutage = true;
        this.consumer.connection.warn(
          'kafka-outage',
          `${(error as Error).message}. Waiting for the leader of ${logs.map(placeOf).join(' or ')}.`,
        );
      }
      throw error;
    }
  }

  private async reviveStalled(): Promise<void> {
    const quiet = this.logs.filter((log) => log.atEnd && performance.now() - log.heardAt > QUIET_MS);
    for (const log of quiet) log.heardAt = performance.now();
    if (quiet.length > 0) await this.askAbout(quiet, this.checkEnds(quiet));
    const stalled = this.logs.filter(
      (log) => log.starved && !log.atEnd && performance.now() - log.heardAt > this.stallMs,
    );
    if (stalled.length === 0) return;
    for (const log of stalled) log.heardAt = performance.now();
    await this.askAbout(stalled, this.checkRetained(stalled));
    // Seeking cancels the fetch under way, so one that is only slow gets longer each time.
    this.stallMs = Math.min(this.stallMs * 2, 60_000);
    for (const log of stalled) await this.consumer.seek(log.position).catch(() => {});
  }
}
