import type { Key } from './key.js';
import { KeyMap } from './key-map.js';
import { TimeQueue } from './time-queue.js';

interface Timer<K> {
  readonly key: K;
  readonly time: number;
  deleted: boolean;
}

/** How many deleted timers may stay in the queue however few are live. */
const TOLERATED_DELETED = 64;

/**
 * Event-time timers: a set of (key, time), given back in time order, and at equal times in the order of setting.
 * Keys must have been through `normalizeKey`.
 *
 * A deleted timer is only marked. It is never first in the queue, and the queue is rebuilt before such timers
 * outnumber the live ones, so moving a far-off timer on every event takes no memory.
 */
export class Timers<K extends Key> {
  private readonly byKey = new KeyMap<K, Map<number, Timer<K>>>();
  private queue = new TimeQueue<Timer<K>>();
  private live = 0;

  /** Takes what `snapshot` gave. */
  constructor(entries?: Iterable<readonly [time: number, key: K]>) {
    if (entries) for (const [time, key] of entries) this.set(key, time);
  }

  get size(): number {
    return this.live;
  }

  /** The time of the next timer, or Infinity if there is none. */
  get firstTime(): number {
    return this.queue.firstTime;
  }

  /** Setting a timer that is already set changes nothing. A tuple is kept as it is, so it must not change later. */
  set(key: K, time: number): void {
    let timers = this.byKey.get(key);
    if (timers === undefined) {
      timers = new Map();
      this.byKey.set(key, timers);
    } else if (timers.has(time)) return;
    const timer = { key, time, deleted: false };
    timers.set(time, timer);
    this.queue.push(time, timer);
    this.live++;
  }

  delete(key: K, time: number): void {
    const timers = this.byKey.get(key);
    const timer = timers?.get(time);
    if (!timers || !timer) return;
    timers.delete(time);
    if (timers.size === 0) this.byKey.delete(key);
    timer.deleted = true;
    this.live--;
    this.sweep();
  }

  /** Deletes every timer of a key. */
  deleteAll(key: K): void {
    const timers = this.byKey.get(key);
    if (timers) for (const time of timers.keys()) this.delete(key, time);
  }

  /** Removes the next timer and gives its key. There must be one. */
  shift(): K {
    const { key, time } = this.queue.peek();
    this.delete(key, time);
    return key;
  }

  /** Every timer, in the order in which they would fire. */
  snapshot(): [time: number, key: K][] {
    return this.liveEntries().map(([time, timer]) => [time, timer.key]);
  }

  private liveEntries(): [number, Timer<K>][] {
    return this.queue.snapshot().filter(([, timer]) => !timer.deleted);
  }

  private sweep(): void {
    const { queue } = this;
    while (queue.size > 0 && queue.peek().deleted) queue.shift();
    if (queue.size > 2 * this.live + TOLERATED_DELETED) this.queue = new TimeQueue(this.liveEntries());
  }
}
