import { hasNull, type Key, normalizeKey } from '../../engine/key.js';
import type { Host, Logic } from '../../engine/logic/logic.js';
import { checkAnswer } from '../../engine/options.js';
import type { RecordLocation } from '../../engine/reject.js';
import { keptKey } from '../../engine/row.js';
import { type Entry, put, type Queue, type Table } from '../../engine/state/state.js';
import { showTime } from '../../engine/time.js';
import type { MaybeWork, Work } from '../../engine/work.js';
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
  /** How long a version matches: for `[time, time + maxAgeMs)` if `inclusive`, or else for `(time, time + maxAgeMs]`. */
  readonly maxAgeMs: number;
  /** What becomes of an event without a version. With `'emit'`, `result` gets null. */
  readonly unmatched: 'emit' | 'reject' | 'skip';
  readonly result: (event: L, version: R) => O;
}

export interface AsOfSnapshot {
  /** How many keys have a version in force. */
  rows: number;
  tableEnded: boolean;
  /** The highest time among the tombstones that are no longer remembered. */
  forgottenUntil: number;
}

/** How many tombstones are remembered, so that a late version from before one does not bring its row back. */
const MOST_GRAVES = 10_000;

interface Version<R> {
  readonly key: Key;
  readonly value: R;
  readonly deleted: boolean;
}

interface InForce<R> {
  readonly time: number;
  readonly value: R;
}

/**
 * Joins each event to the latest version of its key, by replaying both inputs in time order as the watermark allows.
 * Only one version of a key is ever in force, so nothing is searched, and a hot key costs no more than any other.
 */
export class AsOfLogic<L, R, O> implements Logic<L | R, AsOfSnapshot> {
  private readonly events: Queue<{ key: Key; value: L; location: RecordLocation | null }>;
  /** Those that are not yet in force. */
  private readonly versions: Queue<Version<R>>;
  /** The version in force. Under a `maxAgeMs` each key is in `expiries` once, and stays here as null until then. */
  private readonly rows: Table<InForce<R> | null>;
  private readonly expiries: Queue<Key>;
  /** The time of a key's last tombstone. */
  private readonly graves: Table<number>;
  private readonly burials: Queue<Key>;

  constructor(
    private readonly rule: AsOfRule<L, R, O>,
    private readonly host: Host<O>,
    private readonly kept: AsOfSnapshot = { rows: 0, tableEnded: false, forgottenUntil: -Infinity },
  ) {
    const { state } = host;
    this.events = state.queue('events');
    this.versions = state.queue('versions');
    this.rows = state.table('rows');
    this.expiries = state.queue('expiries');
    this.graves = state.table('graves');
    this.burials = state.queue('burials');
  }

  isLate(_timeMs: number, _value: L | R, input: number): boolean {
    return input === LEFT || !this.rule.lateVersions;
  }

  onValue(value: L | R, time: number, input: number): MaybeWork {
    const { rule, host } = this;
    if (input === RIGHT) return this.takeVersion(value as R, time);
    const key = keptKey(normalizeKey(rule.leftKey(value as L)));
    // By the time an event proves unmatched, its source has moved on.
    const location = (rule.unmatched === 'reject' && host.origin?.locate()) || null;
    this.events.push(time, { key, value: value as L, location });
    if (time <= host.watermark) return this.onWatermark(time);
  }

  *onWatermark(until: number): Work {
    const { events, versions, rule } = this;
    const { watermark } = this.host;
    // A version may still come at the watermark's own time.
    const mustPass = rule.inclusive && !this.kept.tableEnded;
    for (let time = events.firstTime; mustPass ? time < until : time <= until; time = events.firstTime) {
      const next = versions.firstTime;
      if (rule.inclusive ? next <= time : next < time) yield this.apply(next, versions.shift());
      else yield this.match(time);
    }
    while (versions.firstTime < watermark) yield this.apply(versions.firstTime, versions.shift());
    while (this.isTooOld(watermark - this.expiries.firstTime)) yield this.expire(watermark);
  }

  onInputEnd(input: number): MaybeWork {
    if (input !== RIGHT) return;
    this.kept.tableEnded = true;
    return this.onWatermark(this.host.watermark);
  }

  onEnd(): Work {
    return this.onWatermark(Number.MAX_VALUE);
  }

  size(): number {
    return this.events.size + this.versions.size + this.kept.rows;
  }

  snapshot(): AsOfSnapshot {
    return this.kept;
  }

  private takeVersion(value: R, time: number): void {
    const { rule, host } = this;
    const key = keptKey(normalizeKey(rule.rightKey(value)));
    if (hasNull(key)) return;
    const deleted = Boolean(checkAnswer(host.name, 'right.deleted', rule.deleted?.(value)));
    if (time >= host.watermark) this.versions.push(time, { key, value, deleted });
    else this.applyLate(time, { key, value, deleted });
  }

  private applyLate(time: number, version: Version<R>): void {
    const { key, value } = version;
    const applies =
      time >= (this.rows.get(key)?.value?.time ?? this.graves.get(key)?.value ?? this.kept.forgottenUntil);
    if (applies) this.apply(time, version);
    const behind = `its time ${showTime(time)} is behind the watermark ${showTime(this.host.watermark)}`;
    this.host.reject('late', applies ? `${behind}, so it counts only for the events from there on` : behind, value);
  }

  private apply(time: number, { key, value, deleted }: Version<R>): void {
    if (deleted) {
      this.bury(time, key);
      return;
    }
    const row = this.rows.edit(key);
    if (!row?.value) this.kept.rows++;
    if (row) row.value = { time, value };
    else this.rows.add(key, { time, value });
    if (!row && this.rule.maxAgeMs < Infinity) this.expiries.push(time, key);
  }

  private bury(time: number, key: Key): void {
    const { graves, burials, kept } = this;
    this.clearRow(this.rows.edit(key));
    put(graves, key, time);
    burials.push(time, key);
    if (burials.size <= MOST_GRAVES) return;
    kept.forgottenUntil = Math.max(kept.forgottenUntil, burials.firstTime);
    const grave = graves.get(burials.shift());
    if (grave && grave.value <= kept.forgottenUntil) graves.delete(grave);
  }

  private match(time: number): void {
    const { rule, host } = this;
    const { key, value, location } = this.events.shift();
    const entry = rule.consume ? this.rows.edit(key) : this.rows.get(key);
    const row = entry?.value;
    if (row && !this.isTooOld(time - row.time)) {
      if (rule.consume) this.clearRow(entry);
      host.emit(rule.result(value, row.value));
    } else if (rule.unmatched === 'emit') host.emit(rule.result(value, null as R));
    else if (rule.unmatched === 'reject') {
      host.reject('unmatched', unmatchedMessage(key, ` as of ${showTime(time)}`), value, location ?? {});
    }
  }

  private expire(watermark: number): void {
    const row = this.rows.get(this.expiries.shift())!;
    if (row.value && !this.isTooOld(watermark - row.value.time)) this.expiries.push(row.value.time, row.key);
    else {
      if (row.value) this.kept.rows--;
      this.rows.delete(row);
    }
  }

  private isTooOld(age: number): boolean {
    const { inclusive, maxAgeMs } = this.rule;
    return inclusive ? age >= maxAgeMs : age > maxAgeMs;
  }

  private clearRow(row: Entry<InForce<R> | null> | undefined): void {
    if (!row?.value) return;
    this.kept.rows--;
    if (this.rule.maxAgeMs < Infinity) row.value = null;
    else this.rows.delete(row);
  }
}
