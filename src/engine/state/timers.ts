import type { Key } from '../key.js';
import type { TimeNode } from '../structures/time-tree.js';
import type { Work } from '../work.js';
import { Forest } from './forest.js';
import type { Queue, State } from './state.js';
import { needsSweep, sweep } from './sweep.js';

/** The serial number tells a timer from an earlier one of the same key and time, which was deleted. */
interface Timer extends TimeNode<Timer> {
  readonly serial: number;
}

type Alarm<K> = readonly [key: K, serial: number];

export interface TimersSnapshot {
  readonly size: number;
  readonly serial: number;
}

/** Event-time timers: a set of (key, time), given back in time order, and at equal times in the order of setting. */
export class Timers<K extends Key> {
  private readonly timers: Forest<Timer>;
  private readonly alarms: Queue<Alarm<K>>;
  private serial: number;

  constructor(
    private readonly state: State,
    snapshot: TimersSnapshot = { size: 0, serial: 0 },
  ) {
    this.timers = new Forest(state.table('timers'), snapshot.size);
    this.alarms = state.queue('alarms');
    this.serial = snapshot.serial;
  }

  get size(): number {
    return this.timers.size;
  }

  /** No timer is earlier than this. */
  get firstTime(): number {
    return this.alarms.firstTime;
  }

  /** Whether deleted timers take more room than live ones, so that it is time for `sweep`. */
  get needsSweep(): boolean {
    return needsSweep(this.alarms, this.size);
  }

  /** Setting a timer that is already set changes nothing. A tuple is kept as it is, so it must not change later. */
  set(key: K, time: number): void {
    if (this.timers.get(key, time)) return;
    this.timers.add(key, { start: time, serial: ++this.serial, left: null, right: null });
    this.alarms.push(time, [key, this.serial]);
  }

  delete(key: K, time: number): void {
    const timer = this.timers.get(key, time);
    if (timer) this.timers.delete(key, timer);
  }

  deleteAll(key: K): void {
    this.timers.deleteAll(key);
  }

  /** Removes the timer at `firstTime`, and gives its key, or undefined if it had been deleted. */
  shift(): K | undefined {
    const time = this.firstTime;
    const [key, serial] = this.alarms.shift();
    const timer = this.timers.get(key, time);
    if (timer?.serial !== serial) return undefined;
    this.timers.delete(key, timer);
    return key;
  }

  sweep(): Work {
    return sweep(this.state, this.alarms, (time, [key, serial]) => this.timers.get(key, time)?.serial === serial);
  }

  snapshot(): TimersSnapshot {
    return { size: this.size, serial: this.serial };
  }
}
