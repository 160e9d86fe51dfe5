import { type Key, normalizeKey } from '../../engine/key.js';
import type { Host, Logic } from '../../engine/logic.js';
import { SlotMap } from '../../engine/slot-map.js';
import { TimeQueue } from '../../engine/time-queue.js';

export interface DedupRule<T> {
  readonly spanMs: number;
  readonly since: 'kept' | 'seen';
  readonly key: (value: T) => Key;
}

export interface DedupSnapshot<T> {
  readonly waiting: { time: number; key: Key; value: T }[];
  /** For each key, the time from which its span runs. */
  readonly last: { time: number; key: Key }[];
}

interface Slot {
  readonly key: Key;
  /** -Infinity where no span is running. Otherwise the slot is in `expiries` once, at this time or before. */
  last: number;
  waiting: number;
}

/** Puts events in time order and drops those that follow another of their key within the span. */
export class DedupLogic<T> implements Logic<T, DedupSnapshot<T>> {
  private readonly slots = new SlotMap<Slot>((key) => ({ key, last: -Infinity, waiting: 0 }));
  private readonly waiting = new TimeQueue<{ readonly slot: Slot; readonly value: T }>();
  private readonly expiries = new TimeQueue<Slot>();

  constructor(
    private readonly rule: DedupRule<T>,
    private readonly host: Host<T>,
    snapshot?: DedupSnapshot<T>,
  ) {
    for (const { time, key } of snapshot?.last ?? []) this.startSpan(this.slots.obtain(key), time);
    for (const { time, key, value } of snapshot?.waiting ?? []) this.enqueue(time, key, value);
  }

  onValue(value: T, timeMs: number): void {
    this.enqueue(timeMs, normalizeKey(this.rule.key(value)), value);
    if (timeMs <= this.host.watermark) this.release(timeMs);
  }

  onWatermark(watermark: number): void {
    this.release(watermark);
    this.expire(watermark);
  }

  onEnd(): void {
    this.release(Number.MAX_VALUE);
    this.slots.clear();
    this.waiting.clear();
    this.expiries.clear();
  }

  size(): number {
    return this.waiting.size + this.expiries.size;
  }

  snapshot(): DedupSnapshot<T> {
    return {
      waiting: this.waiting.snapshot().map(([time, { slot, value }]) => ({ time, key: slot.key, value })),
      last: this.expiries.snapshot().map(([, slot]) => ({ time: slot.last, key: slot.key })),
    };
  }

  private enqueue(time: number, key: Key, value: T): void {
    const slot = this.slots.obtain(key);
    slot.waiting++;
    this.waiting.push(time, { slot, value });
  }

  private startSpan(slot: Slot, time: number): void {
    if (slot.last === -Infinity) this.expiries.push(time, slot);
    slot.last = time;
  }

  private release(until: number): void {
    const { waiting, host, rule } = this;
    for (let time = waiting.firstTime; time <= until && !host.closed; time = waiting.firstTime) {
      const { slot, value } = waiting.shift();
      slot.waiting--;
      const kept = slot.last === -Infinity || time - slot.last > rule.spanMs;
      if (kept || rule.since === 'seen') this.startSpan(slot, time);
      if (kept) host.emit(value);
    }
  }

  private expire(watermark: number): void {
    const { expiries, rule } = this;
    while (watermark - expiries.firstTime > rule.spanMs) {
      const slot = expiries.shift();
      if (watermark - slot.last <= rule.spanMs) expiries.push(slot.last, slot);
      else if (slot.waiting > 0) slot.last = -Infinity;
      else this.slots.delete(slot);
    }
  }
}
