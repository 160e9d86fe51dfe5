import type { Aggregation } from '../../engine/aggregation.js';
import { type Key, normalizeKey } from '../../engine/key.js';
import { FiringWatch } from '../../engine/logic/firings.js';
import type { Host, Logic } from '../../engine/logic/logic.js';
import { keptKey } from '../../engine/row.js';
import type { Queue, Table } from '../../engine/state/state.js';
import type { MaybeWork, Work } from '../../engine/work.js';
import { lengthOf, type Recent, RecentStates } from './recent-states.js';

/** An event, with the aggregate of its key's window as it stood at that event. */
export interface RollingResult<T, K, V> {
  readonly event: T;
  readonly key: K;
  readonly value: V;
}

export interface RollingRule<T, K, R> {
  readonly key: (value: T) => K;
  readonly sizeMs: number;
  readonly count: number;
  readonly includeCurrent: boolean;
  readonly aggregation: Aggregation<T, R>;
}

/** Puts events in time order and passes each through the window of its key. It saves how many are in windows. */
export class RollingLogic<T, K extends Key, R> implements Logic<T, number> {
  /** `state` is that of the event alone. It is made on arrival, so that a bad value is rejected there and then. */
  private readonly waiting: Queue<{ key: K; event: T; state: unknown }>;
  /** Under a finite size each key is in `expiries` once, at its `lastTime` or before. */
  private readonly windows: Table<Recent>;
  private readonly expiries: Queue<Key>;
  private readonly states: RecentStates<R>;
  private readonly firings: FiringWatch;

  constructor(
    private readonly rule: RollingRule<T, K, R>,
    private readonly host: Host<RollingResult<T, K, R>>,
    private held = 0,
  ) {
    this.waiting = host.state.queue('waiting');
    this.windows = host.state.table('windows');
    this.expiries = host.state.queue('expiries');
    this.states = new RecentStates(rule.aggregation, host.state.table('pages'));
    this.firings = new FiringWatch(host);
  }

  onValue(event: T, timeMs: number): MaybeWork {
    this.firings.see(event);
    const { aggregation } = this.rule;
    const key = keptKey(normalizeKey(this.rule.key(event)));
    this.waiting.push(timeMs, { key, event, state: aggregation.add(aggregation.create(), event, timeMs) });
    if (timeMs <= this.host.watermark) return this.onWatermark(timeMs);
  }

  *onWatermark(watermark: number): Work {
    while (this.waiting.firstTime <= watermark) yield this.release();
    const until = watermark - this.rule.sizeMs;
    while (this.expiries.firstTime <= until) yield* this.expire(until);
  }

  *onEnd(): Work {
    while (this.waiting.size > 0) yield this.release();
  }

  size(): number {
    return this.waiting.size + this.windows.size + this.held;
  }

  snapshot(): number {
    return this.held;
  }

  /** Emits the first event that waits, unless its window needs another step to drop what is too old. */
  private release(): void {
    const { states, waiting } = this;
    const { sizeMs, count, includeCurrent } = this.rule;
    const time = waiting.firstTime;
    const { key, event, state } = waiting.peek();
    const recent = this.windows.edit(key)?.value ?? this.open(key, time);
    this.held -= lengthOf(recent);
    const isReady = states.trim(key, recent, time - sizeMs, includeCurrent ? count - 1 : count);
    this.held += lengthOf(recent);
    if (!isReady) return;
    waiting.shift();
    const before = includeCurrent ? undefined : states.resultOf(recent);
    recent.lastTime = time;
    if (sizeMs === Infinity && count === Infinity) states.absorb(recent, state);
    else {
      states.push(key, recent, time, state);
      this.held++;
    }
    this.host.emit({ event, key, value: includeCurrent ? states.resultOf(recent) : (before as R) });
  }

  private open(key: K, time: number): Recent {
    const entry = this.windows.add(key, this.states.create(time));
    if (this.rule.sizeMs < Infinity) this.expiries.push(time, entry.key);
    return entry.value;
  }

  private *expire(until: number): Work {
    const entry = this.windows.get(this.expiries.shift())!;
    const { key, value: recent } = entry;
    if (recent.lastTime > until) this.expiries.push(recent.lastTime, key);
    else {
      this.held -= lengthOf(recent);
      this.windows.delete(entry);
      yield* this.states.deletePages(key, recent);
    }
    yield;
  }
}
