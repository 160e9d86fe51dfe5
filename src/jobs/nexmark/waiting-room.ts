import type { Queue, State, Table } from '../../engine/state/state.js';

/**
 * Events that wait for the one whose id they name, until the watermark passes their time by `patienceMs`.
 *
 * Those with one id share a timer. When it fires, the rest are given one at the time of the latest, so an event may stay
 * until the latest of those beside it goes.
 */
export class WaitingRoom<T extends { readonly dateTime: number }> {
  private readonly groups: Table<T[]>;
  private readonly timers: Queue<number>;

  /** `size` is the number of events, which a table does not know. */
  constructor(
    state: State,
    private readonly patienceMs: number,
    public size = 0,
  ) {
    this.groups = state.table('waiting');
    this.timers = state.queue('patience');
  }

  add(id: number, event: T): void {
    this.size++;
    if (this.groups.edit(id)?.value.push(event)) return;
    this.groups.add(id, [event]);
    if (this.patienceMs < Infinity) this.timers.push(event.dateTime + this.patienceMs, id);
  }

  /** Removes those that wait for `id`, and gives them in the order of arrival. */
  take(id: number): readonly T[] {
    const group = this.groups.get(id);
    if (group === undefined) return [];
    this.groups.delete(group);
    this.size -= group.value.length;
    return group.value;
  }

  isDue(watermark: number): boolean {
    return this.timers.firstTime < watermark;
  }

  /** Fires the first timer. */
  expire(watermark: number): void {
    const id = this.timers.shift();
    const kept = this.take(id).filter((event) => event.dateTime + this.patienceMs >= watermark);
    if (kept.length === 0) return;
    this.groups.add(id, kept);
    this.size += kept.length;
    this.timers.push(kept.reduce((time, event) => Math.max(time, event.dateTime), -Infinity) + this.patienceMs, id);
  }
}
