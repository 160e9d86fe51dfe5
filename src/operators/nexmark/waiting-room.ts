import { TimeQueue } from '../../engine/time-queue.js';

interface Group<T> {
  readonly id: number;
  events: T[];
}

/**
 * Events that wait for the one whose id they name, until the watermark passes their time by `patienceMs`.
 *
 * Those with one id share a timer. When it fires, the rest are given one at the time of the latest, so an event is
 * looked at no more than twice, and may stay until the latest of those beside it goes.
 */
export class WaitingRoom<T extends { readonly dateTime: number }> {
  private readonly groups = new Map<number, Group<T>>();
  private readonly timers = new TimeQueue<Group<T>>();
  private count = 0;

  /** Takes what `snapshot` gave. */
  constructor(
    private readonly patienceMs: number,
    entries: readonly (readonly [id: number, event: T])[] = [],
  ) {
    for (const [id, event] of entries) this.add(id, event);
  }

  get size(): number {
    return this.count;
  }

  add(id: number, event: T): void {
    this.count++;
    const known = this.groups.get(id);
    if (known !== undefined) {
      known.events.push(event);
      return;
    }
    const group = { id, events: [event] };
    this.groups.set(id, group);
    if (this.patienceMs < Infinity) this.timers.push(event.dateTime + this.patienceMs, group);
  }

  /** Removes those that wait for `id`, and gives them in the order of arrival. */
  take(id: number): readonly T[] {
    const group = this.groups.get(id);
    if (group === undefined) return [];
    const { events } = group;
    this.groups.delete(id);
    this.count -= events.length;
    group.events = [];
    return events;
  }

  expire(watermark: number): void {
    while (this.timers.firstTime < watermark) {
      const group = this.timers.shift();
      if (group.events.length > 0) this.sweep(group, watermark);
    }
  }

  clear(): void {
    this.groups.clear();
    this.timers.clear();
    this.count = 0;
  }

  snapshot(): [id: number, event: T][] {
    return [...this.groups.values()].flatMap(({ id, events }) => events.map((event): [number, T] => [id, event]));
  }

  private sweep(group: Group<T>, watermark: number): void {
    const kept = group.events.filter((event) => event.dateTime + this.patienceMs >= watermark);
    this.count -= group.events.length - kept.length;
    group.events = kept;
    if (kept.length === 0) this.groups.delete(group.id);
    else {
      const latest = kept.reduce((time, event) => Math.max(time, event.dateTime), -Infinity);
      this.timers.push(latest + this.patienceMs, group);
    }
  }
}
