import { Fifo } from '../../engine/fifo.js';
import { hasNull, type Key, normalizeKey } from '../../engine/key.js';
import type { Host, Logic } from '../../engine/logic.js';
import { checkAnswer } from '../../engine/options.js';
import type { RecordLocation } from '../../engine/reject.js';
import { SlotMap } from '../../engine/slot-map.js';
import { showTime } from '../../engine/time.js';
import { TimeQueue } from '../../engine/time-queue.js';
import { LEFT, RIGHT, unmatchedMessage } from './join.js';

export interface AsOfRule<L, R, O> {
  readonly leftKey: (event: L) => Key;
  readonly rightKey: (version: R) => Key;
  readonly deleted: ((version: R) => boolean) | undefined;
  /** Whether an event sees a version of its very own time. */
  readonly inclusive: boolean;
  /** Whether the first event that matches a version uses it up. */
  readonly consume: boolean;
  /** Whether a late version still counts for the events that are to come. */
  readonly lateVersions?: boolean;
  /** The greatest age at which a version still matches. */
  readonly maxAgeMs: number;
  /** What becomes of an event without a version. With `'emit'`, `result` gets null. */
  readonly unmatched: 'emit' | 'reject' | 'skip';
  readonly result: (event: L, version: R) => O;
}

export interface AsOfSnapshot<L, R> {
  readonly events: { time: number; key: Key; value: L; location: RecordLocation | undefined }[];
  /** Versions that are not yet in force. */
  readonly versions: { time: number; key: Key; value: R; deleted: boolean }[];
  /** The version in force for each key. */
  readonly rows: { time: number; key: Key; value: R }[];
  readonly tableEnded: boolean;
  /** The latest tombstones, and the highest time among those before them. Format 1 has neither. */
  readonly graves?: { time: number; key: Key }[];
  readonly forgottenUntil?: number;
}

/** How many tombstones are remembered, so that a late version from before one does not bring its row back. */
const MOST_GRAVES = 10_000;

interface Slot<R> {
  readonly key: Key;
  row: R | undefined;
  /** -Infinity where there is no row. */
  rowTime: number;
  /** The time of its last tombstone, or -Infinity. */
  deletedAt: number;
  /** How many queue entries point here. */
  uses: number;
  expiring: boolean;
}

interface WaitingEvent<L, R> {
  readonly slot: Slot<R>;
  readonly value: L;
  readonly location: RecordLocation | undefined;
}

interface WaitingVersion<R> {
  readonly slot: Slot<R>;
  readonly value: R;
  readonly deleted: boolean;
}

/**
 * Joins each event to the latest version of its key, by replaying both inputs in time order as the watermark allows.
 *
 * Only one version of a key is ever in force, so nothing is searched, and a hot key costs no more than any other.
 * A key is looked up once, on arrival; its slot lives for as long as it has a row or a queue points to it.
 */
export class AsOfLogic<L, R, O> implements Logic<L | R, AsOfSnapshot<L, R>> {
  private readonly slots = new SlotMap<Slot<R>>((key) => ({
    key,
    row: undefined,
    rowTime: -Infinity,
    deletedAt: -Infinity,
    uses: 0,
    expiring: false,
  }));
  private readonly events = new TimeQueue<WaitingEvent<L, R>>();
  private readonly versions = new TimeQueue<WaitingVersion<R>>();
  private readonly expiries = new TimeQueue<Slot<R>>();
  private graves = new Fifo<{ readonly slot: Slot<R>; readonly time: number }>();
  private forgottenUntil = -Infinity;
  private rows = 0;
  private tableEnded = false;

  constructor(
    private readonly rule: AsOfRule<L, R, O>,
    private readonly host: Host<O>,
    snapshot?: AsOfSnapshot<L, R>,
  ) {
    if (!snapshot) return;
    this.forgottenUntil = snapshot.forgottenUntil ?? (rule.deleted ? host.watermark : -Infinity);
    for (const { time, key } of snapshot.graves ?? []) this.bury(this.slots.obtain(key), time);
    for (const { time, key, value } of snapshot.rows) {
      const slot = this.acquire(key);
      this.setRow(slot, value, time);
      this.letGo(slot);
    }
    for (const { time, key, value, deleted } of snapshot.versions) {
      this.versions.push(time, { slot: this.acquire(key), value, deleted });
    }
    for (const { time, key, value, location } of snapshot.events) {
      this.events.push(time, { slot: this.acquire(key), value, location });
    }
    this.tableEnded = snapshot.tableEnded;
  }

  isLate(_timeMs: number, _value: L | R, input: number): boolean {
    return input === LEFT || !this.rule.lateVersions;
  }

  onValue(value: L | R, timeMs: number, input: number): void {
    if (input === LEFT) this.takeEvent(value as L, timeMs);
    else this.takeVersion(value as R, timeMs);
  }

  onWatermark(watermark: number): void {
    this.replay(watermark);
    this.expire(watermark);
  }

  onInputEnd(input: number): void {
    if (input !== RIGHT) return;
    this.tableEnded = true;
    this.replay(this.host.watermark);
  }

  onEnd(): void {
    this.tableEnded = true;
    this.replay(Number.MAX_VALUE);
    for (const store of [this.slots, this.events, this.versions, this.expiries]) store.clear();
    this.graves = new Fifo();
    this.rows = 0;
  }

  size(): number {
    return this.events.size + this.versions.size + this.rows;
  }

  snapshot(): AsOfSnapshot<L, R> {
    const rows: AsOfSnapshot<L, R>['rows'] = [];
    this.slots.forEach(({ key, row, rowTime }) => {
      if (rowTime > -Infinity) rows.push({ time: rowTime, key, value: row as R });
    });
    return {
      events: this.events.snapshot().map(([time, { slot, ...event }]) => ({ time, key: slot.key, ...event })),
      versions: this.versions.snapshot().map(([time, { slot, ...version }]) => ({ time, key: slot.key, ...version })),
      rows,
      tableEnded: this.tableEnded,
      graves: this.graves.toArray().map(({ slot, time }) => ({ time, key: slot.key })),
      forgottenUntil: this.forgottenUntil,
    };
  }

  private takeEvent(value: L, time: number): void {
    const { rule, host } = this;
    const slot = this.acquire(normalizeKey(rule.leftKey(value)));
    // By the time an event proves unmatched, its source has moved on.
    const location = rule.unmatched === 'reject' ? host.origin?.locate() : undefined;
    this.events.push(time, { slot, value, location });
    if (time <= host.watermark) this.replay(time);
  }

  private takeVersion(value: R, time: number): void {
    const key = normalizeKey(this.rule.rightKey(value));
    if (hasNull(key)) return;
    const deleted = Boolean(checkAnswer(this.host.name, 'right.deleted', this.rule.deleted?.(value)));
    const version = { slot: this.acquire(key), value, deleted };
    if (time >= this.host.watermark) this.versions.push(time, version);
    else this.applyLate(version, time);
  }

  private applyLate(version: WaitingVersion<R>, time: number): void {
    const { slot, value } = version;
    const known = Math.max(slot.rowTime, slot.deletedAt);
    const applies = time >= (known > -Infinity ? known : this.forgottenUntil);
    if (applies) this.apply(version, time);
    else this.letGo(slot);
    const behind = `its time ${showTime(time)} is behind the watermark ${showTime(this.host.watermark)}`;
    this.host.reject('late', applies ? `${behind}, so it counts only for the events from there on` : behind, value);
  }

  private replay(watermark: number): void {
    const { events, host } = this;
    const { inclusive } = this.rule;
    // A version may still come at the watermark's own time.
    const mustPass = inclusive && !this.tableEnded;
    for (let time = events.firstTime; mustPass ? time < watermark : time <= watermark; time = events.firstTime) {
      if (host.closed) return;
      this.applyVersions(time, inclusive);
      this.match(events.shift(), time);
    }
    this.applyVersions(watermark, false);
  }

  private applyVersions(until: number, inclusive: boolean): void {
    const { versions } = this;
    for (let time = versions.firstTime; inclusive ? time <= until : time < until; time = versions.firstTime) {
      this.apply(versions.shift(), time);
    }
  }

  private apply({ slot, value, deleted }: WaitingVersion<R>, time: number): void {
    if (deleted) this.bury(slot, time);
    else this.setRow(slot, value, time);
    this.letGo(slot);
  }

  private bury(slot: Slot<R>, time: number): void {
    this.clearRow(slot);
    slot.deletedAt = time;
    slot.uses++;
    this.graves.push({ slot, time });
    if (this.graves.size <= MOST_GRAVES) return;
    const oldest = this.graves.shift()!;
    this.forgottenUntil = Math.max(this.forgottenUntil, oldest.time);
    this.letGo(oldest.slot);
  }

  private match({ slot, value, location }: WaitingEvent<L, R>, time: number): void {
    const { rule, host } = this;
    const { row, rowTime } = slot;
    const found = rowTime > -Infinity && time - rowTime <= rule.maxAgeMs;
    if (found && rule.consume) this.clearRow(slot);
    this.letGo(slot);
    if (found) host.emit(rule.result(value, row as R));
    else if (rule.unmatched === 'emit') host.emit(rule.result(value, null as R));
    else if (rule.unmatched === 'reject') {
      host.reject('unmatched', unmatchedMessage(slot.key, ` as of ${showTime(time)}`), value, location ?? {});
    }
  }

  private expire(watermark: number): void {
    const { expiries, rule } = this;
    while (watermark - expiries.firstTime > rule.maxAgeMs) {
      const slot = expiries.shift();
      if (watermark - slot.rowTime <= rule.maxAgeMs) expiries.push(slot.rowTime, slot);
      else {
        slot.expiring = false;
        this.clearRow(slot);
        this.letGo(slot);
      }
    }
  }

  private setRow(slot: Slot<R>, row: R, time: number): void {
    if (slot.rowTime === -Infinity) this.rows++;
    slot.row = row;
    slot.rowTime = time;
    if (slot.expiring || this.rule.maxAgeMs === Infinity) return;
    slot.expiring = true;
    slot.uses++;
    this.expiries.push(time, slot);
  }

  private clearRow(slot: Slot<R>): void {
    if (slot.rowTime > -Infinity) this.rows--;
    slot.row = undefined;
    slot.rowTime = -Infinity;
  }

  private acquire(key: Key): Slot<R> {
    const slot = this.slots.obtain(key);
    slot.uses++;
    return slot;
  }

  private letGo(slot: Slot<R>): void {
    if (--slot.uses === 0 && slot.rowTime === -Infinity) this.slots.delete(slot);
  }
}
