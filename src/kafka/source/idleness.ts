import type { WatermarkSettings } from '../../runtime/contracts/options.js';
import type { Fetcher } from '../client/fetcher.js';
import { placeOf } from '../client/types.js';
import type { Lane } from './lane.js';
import type { Merge } from './merge.js';

/** Without `idleAfter`, how long a partition may hold things up before that draws a warning. */
const PATIENCE_MS = 10_000;
/** How often the broker is asked about a partition that is idle, so that an outage does not pass for silence. */
const RECHECK_MS = 5000;
/** The most that counts as silence between two checks, besides the fetcher's rests. */
const TURN_MS = 50;

/**
 * Decides which partitions are idle. One is only if it has been at its end for `idleAfter`, and the broker then says
 * that it still is and has no transaction open. So neither a slow sink nor an outage can make it seem so.
 *
 * Silence is measured while the source listens: a checkpoint, a pause or a blocked event loop counts as one turn.
 */
export class Idleness<V, K> {
  /** How long the next check can wait, as of the last. */
  nextInMs = TURN_MS;
  private readonly patienceMs: number;
  private listenedMs = 0;
  private checkedAt = performance.now();
  private restedMs = 0;
  private warnedOfSilence = false;
  private readonly warnedOfTransaction = new Set<Lane<V, K>>();

  constructor(
    private readonly merge: Merge<V, K>,
    private readonly fetcher: Fetcher,
    private readonly settings: WatermarkSettings,
  ) {
    this.patienceMs = settings.idleAfterMs ?? PATIENCE_MS;
  }

  /** Gives a promise only if the brokers have to be asked. */
  check(): Promise<void> | undefined {
    const { merge, settings } = this;
    const now = this.now();
    const due: Lane<V, K>[] = [];
    this.nextInMs = settings.advanceWhenIdle || settings.scheduler ? TURN_MS : Infinity;
    for (const lane of merge.lanes) {
      if (!this.isSilent(lane)) continue;
      lane.silence ??= { since: now, askAt: now + this.patienceMs };
      if (lane.idle && this.recordsBehind(lane) > 0) {
        lane.idle = false;
        lane.silence.askAt = now + this.patienceMs;
      }
      if (lane.silence.askAt <= now) due.push(lane);
      this.nextInMs = Math.min(this.nextInMs, Math.max(lane.silence.askAt - now, TURN_MS));
    }
    if (settings.advanceWhenIdle && merge.idle) {
      merge.driftMs = now - Math.max(...merge.lanes.map((lane) => lane.silence?.since ?? -Infinity));
    }
    return due.length > 0 ? this.confirm(due) : undefined;
  }

  private now(): number {
    const now = performance.now();
    const { restedMs } = this.fetcher;
    this.listenedMs += Math.min(now - this.checkedAt, restedMs - this.restedMs + TURN_MS);
    this.checkedAt = now;
    this.restedMs = restedMs;
    return this.settings.scheduler?.now() ?? this.listenedMs;
  }

  /** Whether it has nothing to read, and that bears on the clock or on the end of a bounded read. */
  private isSilent({ log }: Lane<V, K>): boolean {
    const matters = this.settings.maxDelayMs !== undefined || log.limit < Infinity;
    return matters && log.atEnd && log.next === undefined && !log.fetchedAll;
  }

  /** How many offsets the broker had, at the last fetch, past those that have been fetched. */
  private recordsBehind({ log }: Lane<V, K>): number {
    const end = log.limit < Infinity ? log.limit : this.fetcher.consumer.lastKnownEnd(log);
    return Math.max(0, end - log.fetchedTo);
  }

  private async confirm(lanes: readonly Lane<V, K>[]): Promise<void> {
    // Counted first: what was there before the broker says that nothing more is committed is in an open transaction.
    const behind = lanes.map((lane) => this.recordsBehind(lane));
    const answered = await this.fetcher.confirmEnds(lanes.map((lane) => lane.log));
    const now = this.now();
    for (const [index, lane] of lanes.entries()) {
      lane.idle = false;
      if (answered && lane.log.atEnd) {
        if (behind[index]! > 0) this.warnOfTransaction(lane, behind[index]!);
        else if (this.settings.idleAfterMs === undefined) this.warnIfHolding(lane);
        else lane.idle = true;
      }
      lane.silence!.askAt = now + (lane.idle ? RECHECK_MS : this.patienceMs);
    }
  }

  private warnOfTransaction(lane: Lane<V, K>, count: number): void {
    if (this.warnedOfTransaction.has(lane)) return;
    this.warnedOfTransaction.add(lane);
    this.fetcher.consumer.connection.warn(
      'open-transaction',
      `fromKafka: ${placeOf(lane.log)} has ${count} records in or behind a transaction that is still open, and ` +
        `${lane.log.limit < Infinity ? 'the bounded read' : 'the clock'} waits for them. Have its producer commit ` +
        'sooner. If it hangs, kafka-transactions finds and aborts it.',
    );
  }

  private warnIfHolding(silent: Lane<V, K>): void {
    if (this.warnedOfSilence || !this.merge.lanes.some((lane) => lane.highest > silent.highest + PATIENCE_MS)) return;
    this.warnedOfSilence = true;
    this.fetcher.consumer.connection.warn(
      'silent-partition',
      `fromKafka: ${placeOf(silent.log)} has had no record for 10 s, and holds back the watermark of the others. ` +
        'Give idleAfter to go on without a silent partition.',
    );
  }
}
