import type { Key } from '../../engine/key.js';
import { keptKey } from '../../engine/row.js';
import type { Ledger, State } from '../../engine/state/state.js';
import { KeyTable } from '../../engine/structures/key-table.js';
import { TimeIndex } from '../../engine/structures/time-index.js';
import { TimeQueue } from '../../engine/structures/time-queue.js';
import type { Work } from '../../engine/work.js';
import { LEFT, RIGHT } from './join.js';

/** An event is saved again if it is matched later, and its serial number tells that it is the same. */
export type SavedEvent = [serial: number, key: Key, value: unknown, matched: boolean];

export interface Kept {
  readonly serial: number;
  readonly time: number;
  readonly value: unknown;
  readonly slot: Slot;
  matched: boolean;
}

/** The kept events of one key, by input. It lives for as long as it has any. */
interface Slot {
  readonly key: Key;
  readonly indexes: [TimeIndex<Kept> | undefined, TimeIndex<Kept> | undefined];
}

/**
 * The events of the two inputs of an interval join. They are always in memory.
 *
 * Each is in its key's index and in its input's queue. Both are stable orders by time, so the first of the queue is also
 * the first of its index.
 */
export class KeptEvents {
  readonly queues = [new TimeQueue<Kept>(), new TimeQueue<Kept>()] as const;
  private readonly slots = new KeyTable<Slot>();
  private readonly ledgers: readonly (Ledger<Kept, SavedEvent> | undefined)[];

  constructor(
    state: State,
    public serial: number,
  ) {
    this.ledgers = this.queues.map((queue, input) =>
      state.ledger?.<Kept, SavedEvent>(input === LEFT ? 'left' : 'right', {
        size: () => queue.size,
        *all() {
          for (const [, event] of queue) yield event;
        },
        record: ({ time, serial, slot, value, matched }) => [time, [serial, slot.key, value, matched]],
      }),
    );
  }

  /** Takes in the saved events of one input, but for those that had gone. */
  *restore(input: number, isKept: (time: number) => boolean): Work {
    for (const saved = this.ledgers[input]?.saved; saved?.size; ) {
      const ofTime = new Map<number, Kept>();
      for (const time = saved.firstTime; saved.firstTime === time; yield) {
        const [serial, key, value, matched] = saved.shift();
        if (!ofTime.has(serial) && isKept(time))
          ofTime.set(serial, this.insert(input, this.create(key, time, value, serial)));
        if (matched && ofTime.has(serial)) ofTime.get(serial)!.matched = true;
      }
    }
  }

  /** An event that must be given to `keep` or to `letGo`. */
  create(key: Key, time: number, value: unknown, serial: number = this.serial++): Kept {
    let slot = this.slots.get(key);
    if (slot === undefined) {
      slot = { key: keptKey(key), indexes: [undefined, undefined] };
      this.slots.add(slot);
    }
    return { serial, time, value, slot, matched: false };
  }

  keep(input: number, event: Kept): void {
    this.insert(input, event);
    this.touch(input, event);
  }

  /** A kept event has changed. */
  touch(input: number, event: Kept): void {
    this.ledgers[input]?.changed.add(event);
  }

  /** Removes the earliest event of an input, which must then be given to `letGo`. */
  shift(input: number): Kept {
    const event = this.queues[input]!.shift();
    const { indexes } = event.slot;
    this.ledgers[input]?.changed.delete(event);
    indexes[input]!.shift();
    if (indexes[input]!.isEmpty) indexes[input] = undefined;
    return event;
  }

  letGo({ slot }: Kept): void {
    if (!slot.indexes[LEFT] && !slot.indexes[RIGHT]) this.slots.delete(slot);
  }

  private insert(input: number, event: Kept): Kept {
    const { indexes } = event.slot;
    if (indexes[input]) indexes[input].insert(event);
    else indexes[input] = new TimeIndex(event);
    this.queues[input]!.push(event.time, event);
    return event;
  }
}
