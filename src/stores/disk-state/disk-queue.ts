import { fieldsOf, type Part, queueLine, shiftLines } from '../../engine/state/part.js';
import type { Queue } from '../../engine/state/state.js';
import { TimeQueue } from '../../engine/structures/time-queue.js';
import type { Work } from '../../engine/work.js';
import { placeOfNumber } from './place.js';
import { type PartSettings, Shelf } from './shelf.js';
import { CHUNK } from './space.js';

interface Item<V> {
  readonly value: V;
  readonly addedIn: number;
}

interface ShelvedItem<V> extends Item<V> {
  readonly time: number;
  readonly place: string;
}

/**
 * A queue that takes values into the heap, and moves some to disk whenever more than `cachedKeys` are there. It moves
 * the first ones, so among values of one time, those on disk arrived before those in the heap.
 */
export class DiskQueue<V> implements Queue<V>, Part {
  readonly kind = 'queue';
  changes = 0;
  private readonly cachedKeys: number;
  private readonly chunk: number;
  private readonly recent = new TimeQueue<Item<V>>();
  private readonly shelf: Shelf;
  /** A copy of the first values on disk, last to first. It is empty only if there are none. */
  private head: ShelvedItem<V>[] = [];
  private serial = 0;
  /** How many of the values that a checkpoint has are gone. */
  private shifted = 0;

  constructor(private readonly settings: PartSettings) {
    this.cachedKeys = settings.cachedKeys;
    this.chunk = Math.min(CHUNK, settings.cachedKeys);
    this.shelf = new Shelf(settings);
  }

  get size(): number {
    return this.recent.size + this.shelf.size;
  }

  get firstTime(): number {
    return this.firstOnDisk?.time ?? this.recent.firstTime;
  }

  push(time: number, value: V): void {
    this.changes++;
    this.recent.push(time, { value, addedIn: this.shelf.round });
  }

  peek(): V {
    return (this.firstOnDisk ?? this.recent.peek()).value;
  }

  shift(): V {
    const { value, addedIn } = this.take();
    if (addedIn === this.shelf.round) this.changes--;
    else this.shifted++;
    return value;
  }

  *lines(whole: boolean): Iterable<string> {
    if (!whole) yield* shiftLines(this.shifted);
    for (const chunk of this.shelf.chunks(whole)) for (const { line } of chunk) yield line;
    for (const [time, { value, addedIn }] of this.recent) {
      if (whole || addedIn === this.shelf.round) yield queueLine(this.settings.codec, time, value);
    }
  }

  *settle(): Work {
    this.changes = this.shifted = 0;
    this.shelf.nextRound();
    yield;
  }

  load(line: string): void {
    const [number, text] = fieldsOf(line);
    this.shelf.round = 1;
    if (text !== undefined) this.recent.push(Number(number), { value: this.settings.codec.decode(text), addedIn: 0 });
    else for (let left = Number(number); left > 0; left--) this.take();
  }

  trim(): void {
    if (this.recent.size > this.cachedKeys) this.spill();
  }

  dispose(): void {
    this.shelf.dispose();
  }

  /** The first value of all, if it is on disk. */
  private get firstOnDisk(): ShelvedItem<V> | undefined {
    const { head } = this;
    if (head.length === 0) return undefined;
    const first = head[head.length - 1]!;
    return first.time <= this.recent.firstTime ? first : undefined;
  }

  private take(): Item<V> {
    const first = this.firstOnDisk;
    if (first === undefined) return this.recent.shift();
    this.head.pop();
    this.shelf.remove(first.place, first.addedIn);
    if (this.head.length === 0 && this.shelf.size > 0) this.readHead();
    return first;
  }

  private spill(): void {
    const { recent, shelf, head } = this;
    const isHeadStale = head.length === 0 || recent.firstTime < head[0]!.time;
    while (recent.size > this.cachedKeys + 1 - this.chunk) {
      const time = recent.firstTime;
      const { value, addedIn } = recent.shift();
      // A place must not begin with the byte 255, as that of a great number does.
      const place = `t${placeOfNumber(time)}${placeOfNumber(this.serial++)}`;
      shelf.put({ place, addedIn, changedIn: addedIn, line: queueLine(shelf, time, value) });
    }
    if (isHeadStale) this.readHead();
  }

  private readHead(): void {
    const [records] = this.shelf.chunks(true, this.chunk);
    this.head = records!.reverse().map(({ place, addedIn, line }) => {
      const [time, text] = fieldsOf(line);
      return { value: this.settings.codec.decode<V>(text!), addedIn, time: Number(time), place };
    });
  }
}
