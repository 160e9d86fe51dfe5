import { hasNull, type Key, normalizeKey } from '../../engine/key.js';
import type { Host, Logic } from '../../engine/logic.js';
import { SlotMap } from '../../engine/slot-map.js';
import { TimeIndex } from '../../engine/time-index.js';
import { TimeQueue } from '../../engine/time-queue.js';
import { type JoinType, LEFT, RIGHT } from './join.js';

export interface IntervalRule<L, R> {
  readonly leftKey: (event: L) => Key;
  readonly rightKey: (event: R) => Key;
  readonly lowMs: number;
  readonly highMs: number;
  readonly type: JoinType;
}

interface SideSnapshot {
  readonly events: { time: number; key: Key; value: unknown; matched: boolean }[];
  readonly ended: boolean;
}

export interface IntervalSnapshot {
  readonly left: SideSnapshot;
  readonly right: SideSnapshot;
}

interface Entry {
  readonly time: number;
  readonly value: unknown;
  readonly slot: Slot;
  matched: boolean;
}

/** The kept events of one key, by input. It lives for as long as it has any. */
interface Slot {
  readonly key: Key;
  readonly indexes: [TimeIndex<Entry> | undefined, TimeIndex<Entry> | undefined];
}

interface Side {
  readonly input: number;
  readonly key: (event: never) => Key;
  /** A partner's time, less that of an event of this side, is from `low` to `high`. */
  readonly low: number;
  readonly high: number;
  readonly outer: boolean;
  readonly kept: TimeQueue<Entry>;
  readonly pair: (partner: Entry, own: Entry) => boolean;
  ended: boolean;
}

/**
 * Pairs an event, as it arrives, with the kept events of the other side, and keeps it while a partner may still come.
 *
 * A kept event is in its key's index and in its side's queue. Both are stable orders by time, so the first of the
 * queue is also the first of its index.
 */
export class IntervalLogic<L, R> implements Logic<L | R, IntervalSnapshot> {
  private readonly slots = new SlotMap<Slot>((key) => ({ key, indexes: [undefined, undefined] }));
  private readonly left: Side;
  private readonly right: Side;

  constructor(
    { leftKey, rightKey, lowMs, highMs, type }: IntervalRule<L, R>,
    private readonly host: Host<{ left: unknown; right: unknown }>,
    snapshot?: IntervalSnapshot,
  ) {
    this.left = this.createSide(LEFT, leftKey, lowMs, highMs, type === 'left' || type === 'full');
    this.right = this.createSide(RIGHT, rightKey, -highMs, -lowMs, type === 'right' || type === 'full');
    if (!snapshot) return;
    this.restore(this.left, snapshot.left);
    this.restore(this.right, snapshot.right);
  }

  onValue(value: L | R, time: number, input: number): void {
    const side = input === LEFT ? this.left : this.right;
    const other = input === LEFT ? this.right : this.left;
    const key = normalizeKey(side.key(value as never));
    const matchable = !hasNull(key);
    // In an outer join it waits its turn, or a side that runs ahead would put the output far out of order.
    if (!matchable && !side.outer) return;
    const entry = { time, value, slot: this.slots.obtain(key), matched: false };
    if (matchable) entry.slot.indexes[other.input]?.scan(entry, side.low, side.high, side.pair);
    if (other.ended || this.host.watermark - time > side.high) this.retire(side, entry);
    else this.keep(side, entry);
  }

  onWatermark(watermark: number): void {
    const { left, right, host } = this;
    while (!host.closed) {
      const leftPassed = watermark - left.kept.firstTime - left.high;
      const rightPassed = watermark - right.kept.firstTime - right.high;
      if (leftPassed <= 0 && rightPassed <= 0) return;
      this.dropFirst(leftPassed >= rightPassed ? left : right);
    }
  }

  /** Once one input has ended, no event of the other has a partner to wait for. */
  onInputEnd(input: number): void {
    (input === LEFT ? this.left : this.right).ended = true;
    const other = input === LEFT ? this.right : this.left;
    while (other.kept.size > 0 && !this.host.closed) this.dropFirst(other);
  }

  onEnd(): void {
    this.onInputEnd(RIGHT);
    this.onInputEnd(LEFT);
  }

  /** Any kept event may yet be half of a result, and what follows may go by the time of either half. */
  hold(watermark: number): number {
    return Math.min(watermark, this.left.kept.firstTime, this.right.kept.firstTime);
  }

  size(): number {
    return this.left.kept.size + this.right.kept.size;
  }

  snapshot(): IntervalSnapshot {
    return { left: snapshotOf(this.left), right: snapshotOf(this.right) };
  }

  private createSide(input: number, key: Side['key'], low: number, high: number, outer: boolean): Side {
    const pair = (partner: Entry, own: Entry): boolean => {
      partner.matched = true;
      own.matched = true;
      this.emit(input, own.value, partner.value);
      return !this.host.closed;
    };
    return { input, key, low, high, outer, kept: new TimeQueue(), pair, ended: false };
  }

  private restore(side: Side, { events, ended }: SideSnapshot): void {
    side.ended = ended;
    for (const { time, key, value, matched } of events) {
      this.keep(side, { time, value, slot: this.slots.obtain(key), matched });
    }
  }

  private keep(side: Side, entry: Entry): void {
    const { indexes } = entry.slot;
    const index = indexes[side.input];
    if (index) index.insert(entry);
    else indexes[side.input] = new TimeIndex(entry);
    side.kept.push(entry.time, entry);
  }

  private dropFirst(side: Side): void {
    const entry = side.kept.shift();
    const { indexes } = entry.slot;
    const index = indexes[side.input]!;
    index.shift();
    if (index.isEmpty) indexes[side.input] = undefined;
    this.retire(side, entry);
  }

  /** An event that is in no index has met all the partners that it will. */
  private retire(side: Side, { slot, value, matched }: Entry): void {
    if (!slot.indexes[LEFT] && !slot.indexes[RIGHT]) this.slots.delete(slot);
    if (side.outer && !matched) this.emit(side.input, value, null);
  }

  private emit(input: number, own: unknown, partner: unknown): void {
    this.host.emit(input === LEFT ? { left: own, right: partner } : { left: partner, right: own });
  }
}

function snapshotOf({ kept, ended }: Side): SideSnapshot {
  const events = kept.snapshot().map(([time, { slot, value, matched }]) => ({ time, key: slot.key, value, matched }));
  return { events, ended };
}
