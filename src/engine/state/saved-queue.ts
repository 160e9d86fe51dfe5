import { TimeQueue } from '../structures/time-queue.js';
import type { Work } from '../work.js';
import { type Codec, fieldsOf, type Part, queueLine, shiftLines } from './part.js';
import type { Queue } from './state.js';

/**
 * A queue in memory that knows what has changed. It keeps the values that a checkpoint has apart from those that came
 * since. The former leave in their own order, so a count says which have gone.
 */
export class SavedQueue<V> implements Queue<V>, Part {
  readonly kind = 'queue';
  private saved = new TimeQueue<V>();
  private fresh = new TimeQueue<V>();
  private shifted = 0;

  constructor(private readonly codec: Codec) {}

  get size(): number {
    return this.saved.size + this.fresh.size;
  }

  get changes(): number {
    return this.fresh.size;
  }

  get firstTime(): number {
    return Math.min(this.saved.firstTime, this.fresh.firstTime);
  }

  push(time: number, value: V): void {
    this.fresh.push(time, value);
  }

  peek(): V {
    return this.first.peek();
  }

  shift(): V {
    const { first } = this;
    if (first === this.saved) this.shifted++;
    return first.shift();
  }

  *lines(whole: boolean): Iterable<string> {
    if (!whole) yield* shiftLines(this.shifted);
    for (const queue of whole ? [this.saved, this.fresh] : [this.fresh]) {
      for (const [time, value] of queue) yield queueLine(this.codec, time, value);
    }
  }

  *settle(): Work {
    this.shifted = 0;
    if (this.saved.size === 0) [this.saved, this.fresh] = [this.fresh, this.saved];
    while (this.fresh.size > 0) {
      this.saved.push(this.fresh.firstTime, this.fresh.shift());
      yield;
    }
  }

  load(line: string): void {
    const [number, valueText] = fieldsOf(line);
    if (valueText !== undefined) this.saved.push(Number(number), this.codec.decode(valueText));
    else for (let left = Number(number); left > 0; left--) this.saved.shift();
  }

  private get first(): TimeQueue<V> {
    const { saved, fresh } = this;
    return saved.size > 0 && saved.firstTime <= fresh.firstTime ? saved : fresh;
  }
}
