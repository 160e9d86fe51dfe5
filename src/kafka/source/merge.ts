import type { ClockedBatch } from '../../runtime/contracts/source-spec.js';
import type { Lane, Rejected } from './lane.js';
import type { KafkaMessage } from './options.js';

const BATCH_SIZE = 1000;

/**
 * Merges partitions in time order, and keeps their common watermark.
 *
 * - The earliest head goes next, and only while no partition that has more to fetch lacks one. The merge is then no
 *   further out of order than its worst partition, so one `maxDelay` serves outside a pipeline too.
 * - The watermark is the lowest of the partitions that are neither idle nor finished; where all are idle, the highest.
 */
export class Merge<V, K> {
  readonly lanes: Lane<V, K>[] = [];
  /** What a codec must wait for before the merge can go on. */
  waiting: Promise<void> | undefined = undefined;
  /** The wall time by which an idle watermark has moved on. */
  driftMs = 0;

  /** Without `maxDelayMs` the watermark stays at -Infinity. */
  constructor(
    private readonly maxDelayMs: number | undefined,
    public watermark: number,
  ) {}

  get idle(): boolean {
    return this.lanes.some((lane) => lane.idle) && this.lanes.every((lane) => lane.idle || lane.finished);
  }

  /** Takes what can be put in order with the records fetched so far. */
  take(): ClockedBatch<KafkaMessage<V, K>> {
    const values: KafkaMessage<V, K>[] = [];
    const watermarks: number[] | undefined = this.maxDelayMs === undefined ? undefined : [];
    const rejects: Rejected[] = [];
    let ready = true;
    for (const lane of this.lanes) ready = this.load(lane, rejects) && ready;
    while (ready && values.length < BATCH_SIZE) {
      const lane = this.earliest();
      if (lane === undefined) break;
      values.push(lane.take());
      ready = this.load(lane, rejects);
      watermarks?.push(this.advance());
    }
    return {
      values,
      watermarks,
      rejects,
      clock: watermarks && { watermark: this.advance(), idle: this.idle, held: Infinity },
      done: this.lanes.every((lane) => lane.finished),
      locate: (index) => {
        const { topic, partition, offset } = values[index]!;
        return { topic, partition, offset };
      },
    };
  }

  /** False if the merge must wait for this lane. */
  private load(lane: Lane<V, K>, rejects: Rejected[]): boolean {
    if (!lane.log.atEnd || lane.log.next !== undefined) {
      lane.idle = false;
      lane.silence = undefined;
    }
    this.waiting ??= lane.load(rejects);
    return this.waiting === undefined && !lane.log.starved;
  }

  private earliest(): Lane<V, K> | undefined {
    let earliest: Lane<V, K> | undefined;
    for (const lane of this.lanes) {
      if (lane.head !== undefined && (earliest === undefined || lane.headTime < earliest.headTime)) earliest = lane;
    }
    return earliest;
  }

  private advance(): number {
    let lowest = Infinity;
    let highest = -Infinity;
    for (const lane of this.lanes) {
      if (lane.highest > highest) highest = lane.highest;
      if (lane.highest < lowest && !lane.idle && (lane.head !== undefined || !lane.finished)) lowest = lane.highest;
    }
    if (lowest !== Infinity) this.driftMs = 0;
    const time = lowest === Infinity ? highest + this.driftMs : lowest;
    this.watermark = Math.max(this.watermark, time - this.maxDelayMs!);
    return this.watermark;
  }
}
