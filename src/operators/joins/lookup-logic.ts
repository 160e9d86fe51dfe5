import { hasNull, type Key, normalizeKey } from '../../engine/key.js';
import { KeyMap } from '../../engine/key-map.js';
import { type Host, type Logic, originAt } from '../../engine/logic.js';
import type { RecordLocation } from '../../engine/reject.js';
import { keptKey } from '../../engine/row.js';
import { warn } from '../../engine/warning.js';
import { startBackgroundTimer } from '../../runtime/timers.js';
import { type Joined, LEFT, RIGHT, unmatchedMessage } from './join.js';

const PATIENCE_MS = 10_000;
const STILL_WAITING =
  'lookupJoin has held its results for 10 s, and will until its table completes. ' +
  'For a table that never ends, use temporalJoin.';

export interface LookupRule<L, R> {
  readonly leftKey: (event: L) => Key;
  readonly rightKey: (row: R) => Key;
  readonly type: 'inner' | 'left';
}

export interface LookupSnapshot<L, R> {
  readonly rows: { key: Key; value: R }[];
  readonly events: { key: Key; value: L; location: RecordLocation | undefined }[];
  /** The watermark when the first of `events` came. */
  readonly heldAt: number;
  readonly tableEnded: boolean;
}

/** Reads a table to its end, and then looks each event up in it. */
export class LookupLogic<L, R> implements Logic<L | R, LookupSnapshot<L, R>> {
  private readonly rows: KeyMap<Key, R>;
  private events: LookupSnapshot<L, R>['events'];
  private heldAt: number;
  private tableEnded: boolean;
  private cancelWarning: (() => void) | undefined = undefined;

  constructor(
    private readonly rule: LookupRule<L, R>,
    private readonly host: Host<Joined<L, R, 'left'>>,
    snapshot?: LookupSnapshot<L, R>,
  ) {
    this.rows = new KeyMap(snapshot?.rows.map(({ key, value }) => [key, value] as const));
    this.events = snapshot?.events ?? [];
    this.heldAt = snapshot?.heldAt ?? -Infinity;
    this.tableEnded = snapshot?.tableEnded ?? false;
  }

  onValue(value: L | R, _timeMs: number, input: number): void {
    const key = normalizeKey(input === LEFT ? this.rule.leftKey(value as L) : this.rule.rightKey(value as R));
    if (input === RIGHT) {
      if (!hasNull(key)) this.rows.set(key, value as R);
    } else if (this.tableEnded) this.lookUp(key, value as L);
    else {
      if (this.events.length === 0) this.heldAt = this.host.watermark;
      this.cancelWarning ??= startBackgroundTimer(PATIENCE_MS, () => warn('table-incomplete', STILL_WAITING));
      this.events.push({ key: keptKey(key), value: value as L, location: this.host.origin?.locate() });
    }
  }

  onInputEnd(input: number): void {
    if (input === LEFT) return;
    const { events, host } = this;
    this.tableEnded = true;
    this.events = [];
    this.cancelWarning?.();
    for (const { key, value, location } of events) {
      if (host.closed) return;
      host.setOrigin(originAt(location));
      this.lookUp(key, value);
    }
  }

  onEnd(): void {
    this.rows.clear();
  }

  /** The times of waiting events are unknown here, but none is before the watermark at which the first one came. */
  hold(watermark: number): number {
    return this.events.length > 0 ? this.heldAt : watermark;
  }

  isFull(input: number): boolean {
    return input === LEFT && !this.tableEnded;
  }

  size(): number {
    return this.rows.size + this.events.length;
  }

  snapshot(): LookupSnapshot<L, R> {
    const { events, heldAt, tableEnded } = this;
    return { rows: Array.from(this.rows, ([key, value]) => ({ key, value })), events, heldAt, tableEnded };
  }

  dispose(): void {
    this.cancelWarning?.();
  }

  private lookUp(key: Key, event: L): void {
    const row = this.rows.get(key);
    if (row !== undefined) this.host.emit({ left: event, right: row });
    else if (this.rule.type === 'left') this.host.emit({ left: event, right: null });
    else this.host.reject('unmatched', unmatchedMessage(key), event);
  }
}
