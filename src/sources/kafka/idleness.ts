import { warn } from '../../engine/warning.js';
import { isOutage } from '../../kafka/errors.js';
import type { Fetcher } from '../../kafka/fetcher.js';
import type { WatermarkSettings } from '../../runtime/options.js';
import type { Lane } from './lane.js';
import type { Merge } from './merge.js';

const PATIENCE_MS = 10_000;

/**
 * Decides which partitions are idle. One is only if it has been at its end for `idleAfter` and the broker then says
 * that it still is, so neither a slow sink nor an outage can make it seem so.
 */
export class Idleness<V, K> {
  private warned = false;

  constructor(
    private readonly merge: Merge<V, K>,
    private readonly fetcher: Fetcher,
    private readonly settings: WatermarkSettings,
  ) {}

  /** Gives a promise only if the brokers have to be asked. */
  check(): Promise<void> | undefined {
    const { merge, settings } = this;
    if (settings.maxDelayMs === undefined) return undefined;
    const now = (settings.scheduler ?? Date).now();
    const due = merge.lanes.filter(
      (lane) => !lane.idle && this.silentMs(lane, now) >= (settings.idleAfterMs ?? PATIENCE_MS),
    );
    if (settings.advanceWhenIdle && merge.idle) {
      merge.driftMs = now - Math.max(...merge.lanes.map((lane) => lane.silentSince ?? now));
    }
    if (due.length > 0 && settings.idleAfterMs !== undefined) return this.confirm(due);
    if (due.length > 0 && !this.warned) this.warnIfHolding(due);
    return undefined;
  }

  private silentMs(lane: Lane<V, K>, now: number): number {
    if (!lane.log.atEnd || lane.log.next !== undefined) return -1;
    lane.silentSince ??= now;
    return now - lane.silentSince;
  }

  private async confirm(lanes: readonly Lane<V, K>[]): Promise<void> {
    try {
      await this.fetcher.confirmEnds(lanes.map((lane) => lane.log));
      for (const lane of lanes) lane.idle = lane.log.atEnd;
    } catch (error) {
      if (!isOutage(error)) throw error;
      for (const lane of lanes) lane.silentSince = undefined;
    }
  }

  private warnIfHolding(silent: readonly Lane<V, K>[]): void {
    const highest = Math.max(...this.merge.lanes.map((lane) => lane.highest));
    const holding = silent.find((lane) => lane.highest + PATIENCE_MS < highest);
    if (!holding) return;
    this.warned = true;
    warn(
      'silent-partition',
      `fromKafka: ${holding.log.topic}[${holding.log.partition}] has had no record for 10 s, and holds back the ` +
        'watermark of the others. Give idleAfter to go on without a silent partition.',
    );
  }
}
