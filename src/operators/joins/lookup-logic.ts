import { hasNull, type Key, normalizeKey } from '../../engine/key.js';
import { type Host, type Logic, originAt } from '../../engine/logic/logic.js';
import type { RecordLocation } from '../../engine/reject.js';
import { keptKey } from '../../engine/row.js';
import { put, type Queue, type Table } from '../../engine/state/state.js';
import { warn } from '../../engine/warning.js';
import type { Work } from '../../engine/work.js';
import { startBackgroundTimer } from '../../runtime/clock/timers.js';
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

/** Reads a table to its end, and then looks each event up in it. It saves whether the table has ended. */
export class LookupLogic<L, R> implements Logic<L | R, boolean> {
  private readonly rows: Table<R>;
  /** The times of these are unknown here, so each waits under the watermark at which it came. */
  private readonly events: Queue<{ key: Key; value: L; location: RecordLocation | null }>;
  private cancelWarning: (() => void) | undefined = undefined;

  constructor(
    private readonly rule: LookupRule<L, R>,
    private readonly host: Host<Joined<L, R, 'left'>>,
    private tableEnded = false,
  ) {
    this.rows = host.state.table('rows');
    this.events = host.state.queue('events');
  }

  onValue(value: L | R, _timeMs: number, input: number): void {
    const { rule, host } = this;
    const key = normalizeKey(input === LEFT ? rule.leftKey(value as L) : rule.rightKey(value as R));
    if (input === RIGHT) {
      if (!hasNull(key)) put(this.rows, key, value as R);
    } else if (this.tableEnded) this.lookUp(key, value as L);
    else {
      this.cancelWarning ??= startBackgroundTimer(PATIENCE_MS, () => warn('table-incomplete', STILL_WAITING));
      const location = host.origin?.locate() ?? null;
      this.events.push(host.watermark, { key: keptKey(key), value: value as L, location });
    }
  }

  *onInputEnd(input: number): Work {
    if (input === LEFT) return;
    this.tableEnded = true;
    this.cancelWarning?.();
    while (this.events.size > 0) {
      const { key, value, location } = this.events.shift();
      this.host.setOrigin(originAt(location));
      yield this.lookUp(key, value);
    }
  }

  hold(watermark: number): number {
    return Math.min(watermark, this.events.firstTime);
  }

  isFull(input: number): boolean {
    return input === LEFT && !this.tableEnded;
  }

  size(): number {
    return this.rows.size + this.events.size;
  }

  snapshot(): boolean {
    return this.tableEnded;
  }

  dispose(): void {
    this.cancelWarning?.();
  }

  private lookUp(key: Key, event: L): void {
    const row = this.rows.get(key)?.value;
    if (row !== undefined) this.host.emit({ left: event, right: row });
    else if (this.rule.type === 'left') this.host.emit({ left: event, right: null });
    else this.host.reject('unmatched', unmatchedMessage(key), event);
  }
}
