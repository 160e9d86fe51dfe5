import { type Key, normalizeKey } from '../../engine/key.js';
import type { Host, Logic } from '../../engine/logic/logic.js';
import { keptKey } from '../../engine/row.js';
import type { Queue, Table } from '../../engine/state/state.js';
import type { MaybeWork, Work } from '../../engine/work.js';

export interface DedupRule<T> {
  readonly spanMs: number;
  readonly since: 'kept' | 'seen';
  readonly key: (value: T) => Key;
}

/** Puts events in time order and drops those that follow another of their key within the span. */
export class DedupLogic<T> implements Logic<T> {
  private readonly waiting: Queue<{ key: Key; value: T }>;
  /** The time from which each key's span runs. The key is in `expiries` once, at that time or before. */
  private readonly spans: Table<number>;
  private readonly expiries: Queue<Key>;

  constructor(
    private readonly rule: DedupRule<T>,
    private readonly host: Host<T>,
  ) {
    this.waiting = host.state.queue('waiting');
    this.spans = host.state.table('spans');
    this.expiries = host.state.queue('expiries');
  }

  onValue(value: T, timeMs: number): MaybeWork {
    this.waiting.push(timeMs, { key: keptKey(normalizeKey(this.rule.key(value))), value });
    if (timeMs <= this.host.watermark) return this.onWatermark(timeMs);
  }

  *onWatermark(watermark: number): Work {
    while (this.waiting.firstTime <= watermark) yield this.release();
    while (watermark - this.expiries.firstTime > this.rule.spanMs) yield this.expire(watermark);
  }

  *onEnd(): Work {
    while (this.waiting.size > 0) yield this.release();
  }

  size(): number {
    return this.waiting.size + this.spans.size;
  }

  private release(): void {
    const time = this.waiting.firstTime;
    const { key, value } = this.waiting.shift();
    const span = this.spans.edit(key);
    const kept = span === undefined || time - span.value > this.rule.spanMs;
    if (span === undefined) this.expiries.push(time, this.spans.add(key, time).key);
    else if (kept || this.rule.since === 'seen') span.value = time;
    if (kept) this.host.emit(value);
  }

  private expire(watermark: number): void {
    const span = this.spans.get(this.expiries.shift())!;
    if (watermark - span.value > this.rule.spanMs) this.spans.delete(span);
    else this.expiries.push(span.value, span.key);
  }
}
