import { hasNull, type Key, normalizeKey } from '../../engine/key.js';
import { KeyTable } from '../../engine/key-table.js';
import type { Host, Logic } from '../../engine/logic.js';
import { keptKey } from '../../engine/row.js';
import type { Ledger } from '../../engine/state/state.js';
import { TimeIndex } from '../../engine/time-index.js';
import { TimeQueue } from '../../engine/time-queue.js';
import type { Work } from '../../engine/work.js';
import { type JoinType, LEFT, RIGHT } from './join.js';

export interface IntervalRule<L, R> {
  readonly leftKey: (event: L) => Key;
  readonly rightKey: (event: R) => Key;
  readonly lowMs: number;
  readonly highMs: number;
  readonly type: JoinType;
}

export interface IntervalSnapshot {
  /** By input. */
  readonly ended: readonly boolean[];
  readonly serial: number;
}

/** An event is saved again if it is matched later, and its serial number tells that it is the same. */
export type SavedEvent = [serial: number, key: Key, value: unknown, matched: boolean];

interface Entry {
  readonly serial: number;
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
  readonly ledger: Ledger<Entry, SavedEvent> | undefined;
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
  private readonly slots = new KeyTable<Slot>();
  private readonly left: Side;
  private readonly right: Side;
  private serial: number;

  constructor(
    { leftKey, rightKey, lowMs, highMs, type }: IntervalRule<L, R>,
    private readonly host: Host<{ left: unknown; right: unknown }>,
    { ended, serial }: IntervalSnapshot = { ended: [false, false], serial: 0 },
  ) {
    this.left = this.createSide(LEFT, leftKey, lowMs, highMs, type === 'left' || type === 'full', ended[LEFT]!);
    this.right = this.createSide(RIGHT, rightKey, -highMs, -lowMs, type === 'right' || type === 'full', ended[RIGHT]!);
    this.serial = serial;
  }

  *onStart(): Work {
    for (const side of [this.left, this.right]) {
      const saved = side.ledger?.saved;
      while (saved?.size) {
        const time = saved.firstTime;
        const ofTime = new Map<number, Entry>();
        while (saved.firstTime === time) {
          const [serial, key, value, matched] = saved.shift();
          if (ofTime.has(serial)) ofTime.get(serial)!.matched = matched;
          else if (this.mayMatch(side, time)) {
            ofTime.set(serial, this.keep(side, { serial, time, value, slot: this.slotOf(key), matched }));
          }
          yield;
        }
      }
    }
  }

  onValue(value: L | R, time: number, input: number): void {
    const side = input === LEFT ? this.left : this.right;
    const other = input === LEFT ? this.right : this.left;
    const key = normalizeKey(side.key(value as never));
    const matchable = !hasNull(key);
    // In an outer join it waits its turn, or a side that runs ahead would put the output far out of order.
    if (!matchable && !side.outer) return;
    const entry = { serial: this.serial++, time, value, slot: this.slotOf(key), matched: false };
    if (matchable) entry.slot.indexes[other.input]?.scan(entry, side.low, side.high, side.pair);
    if (!this.mayMatch(side, time)) this.retire(side, entry);
    else {
      this.keep(side, entry);
      side.ledger?.changed.add(entry);
    }
  }

  *onWatermark(watermark: number): Work {
    const { left, right } = this;
    for (;;) {
      const leftPassed = watermark - left.kept.firstTime - left.high;
      const rightPassed = watermark - right.kept.firstTime - right.high;
      if (leftPassed <= 0 && rightPassed <= 0) return;
      yield this.dropFirst(leftPassed >= rightPassed ? left : right);
    }
  }

  /** Once one input has ended, no event of the other has a partner to wait for. */
  *onInputEnd(input: number): Work {
    (input === LEFT ? this.left : this.right).ended = true;
    const other = input === LEFT ? this.right : this.left;
    while (other.kept.size > 0) yield this.dropFirst(other);
  }

  /** Any kept event may yet be half of a result, and what follows may go by the time of either half. */
  hold(watermark: number): number {
    return Math.min(watermark, this.left.kept.firstTime, this.right.kept.firstTime);
  }

  size(): number {
    return this.left.kept.size + this.right.kept.size;
  }

  snapshot(): IntervalSnapshot {
    return { ended: [this.left.ended, this.right.ended], serial: this.serial };
  }

  private createSide(input: number, key: Side['key'], low: number, high: number, outer: boolean, ended: boolean): Side {
    const pair = (partner: Entry, own: Entry): boolean => {
      const other = input === LEFT ? this.right : this.left;
      if (other.outer && !partner.matched) other.ledger?.changed.add(partner);
      partner.matched = own.matched = true;
      this.emit(input, own.value, partner.value);
      return !this.host.closed;
    };
    const kept = new TimeQueue<Entry>();
    const ledger = this.host.state.ledger?.<Entry, SavedEvent>(input === LEFT ? 'left' : 'right', {
      size: () => kept.size,
      *all() {
        for (const [, entry] of kept) yield entry;
      },
      record: ({ time, serial, slot, value, matched }) => [time, [serial, slot.key, value, matched]],
    });
    return { input, key, low, high, outer, kept, ledger, pair, ended };
  }

  /** Whether a partner may still come for an event of this side and time. */
  private mayMatch(side: Side, time: number): boolean {
    return !(side === this.left ? this.right : this.left).ended && this.host.watermark - time <= side.high;
  }

  private slotOf(key: Key): Slot {
    let slot = this.slots.get(key);
    if (slot === undefined) {
      slot = { key: keptKey(key), indexes: [undefined, undefined] };
      this.slots.add(slot);
    }
    return slot;
  }

  private keep(side: Side, entry: Entry): Entry {
    const { indexes } = entry.slot;
    const index = indexes[side.input];
    if (index) index.insert(entry);
    else indexes[side.input] = new TimeIndex(entry);
    side.kept.push(entry.time, entry);
    return entry;
  }

  private dropFirst(side: Side): void {
    const entry = side.kept.shift();
    side.ledger?.changed.delete(entry);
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
