import { type Key, normalizeKey } from '../key.js';
import { emitWindow, FiringWatch } from '../logic/firings.js';
import type { Host, Logic } from '../logic/logic.js';
import { RecordError } from '../reject.js';
import { type Firing, keptKey, type WindowResult } from '../row.js';
import { Forest } from '../state/forest.js';
import { Sorter } from '../state/sorter.js';
import type { Queue } from '../state/state.js';
import { needsSweep, sweep } from '../state/sweep.js';
import { lastBefore, type TimeNode } from '../structures/time-tree.js';
import type { MaybeWork, Work } from '../work.js';
import type { WindowRules } from './rules.js';

/** The sessions of a key do not overlap, so tfirst starts and ends are in one order. */
export interface Session extends TimeNode<Session> {
  end: number;
  /** When to look at it next: while it is open at its end or before, and once it has closed when it expires. */
  due: number;
  state: unknown;
  events: number;
  /** Whether it, or a session merged into it, has closed before. */
  fired: boolean;
  /** Whether it waits for an early firing. */
  changed: boolean;
}

type SessionId<K> = readonly [key: K, start: number];
type Due<K> = { readonly end: number; readonly start: number; readonly key: K };

/**
 * Session windows. It saves how many there are.
 *
 * An event at or after the start of one open session changes it in place. Any other makes a new session, and those that
 * it overlaps die into it. So a session's start is fixed and its end only rises, and the queues need no removal: a session
 * that is dead, or whose end has moved, is found out when it comes first.
 */
export class Sessions<T, K extends Key, R> implements Logic<T, number> {
  private readonly sessions: Forest<Session>;
  private readonly starts: Queue<K>;
  private readonly dues: Queue<SessionId<K>>;
  private readonly changed: Queue<SessionId<K>>;
  /** Those that are about to fire. */
  private readonly firing: Sorter<Due<K>>;
  private readonly firings: FiringWatch;

  constructor(
    private readonly host: Host<WindowResult<K, R>>,
    private readonly gapMs: number,
    private readonly rules: WindowRules<T, K, R>,
    size = 0,
  ) {
    const { state } = host;
    this.sessions = new Forest(state.table('sessions'), size);
    this.starts = state.queue('starts');
    this.dues = state.queue('dues');
    this.changed = state.queue('changed');
    this.firing = new Sorter(state);
    this.firings = new FiringWatch(host);
    if (this.changed.size > 0) this.scheduleEarly();
  }

  isLate(timeMs: number): boolean {
    return timeMs < this.host.watermark - this.rules.latenessMs;
  }

  onValue(value: T, timeMs: number): MaybeWork {
    this.firings.see(value);
    const end = timeMs + this.gapMs;
    if (end === timeMs) {
      throw new RecordError('invalid', `the time ${timeMs} is too far from 1970 to have a window; times are epoch ms`);
    }
    const key = normalizeKey(this.rules.key(value));
    const last = lastBefore(this.sessions.roots.edit(key)?.value, end);
    if (last && last.start <= timeMs && timeMs < last.end && last.end > this.host.watermark) {
      last.state = this.rules.aggregation.add(last.state, value, timeMs);
      last.events++;
      if (end > last.end) last.end = end;
      this.markChanged(key, last);
    } else return this.addMerged(keptKey(key), value, timeMs, last);
  }

  onWatermark(watermark: number): MaybeWork {
    if (this.dues.firstTime <= watermark) return this.closeUntil(watermark);
  }

  onEnd(): Work {
    return this.closeUntil(Infinity);
  }

  hold(watermark: number): number {
    return Math.min(this.starts.firstTime, watermark - this.rules.latenessMs);
  }

  size(): number {
    return this.sessions.size;
  }

  snapshot(): number {
    return this.sessions.size;
  }

  /** Makes a session of the event and those that it overlaps: at most `last`, and the one before that. */
  private addMerged(key: K, value: T, timeMs: number, last: Session | undefined): MaybeWork {
    const { sessions, rules } = this;
    const parts: Session[] = [];
    for (let part = last; part && part.end > timeMs; part = lastBefore(sessions.roots.get(key)!.value, part.start))
      parts.push(part);
    // The smaller goes into the larger, or a state that grows could be copied again and again.
    const [larger, smaller] = parts.length > 1 && parts[1]!.events >= parts[0]!.events ? parts.reverse() : parts;
    let state = rules.aggregation.add(larger ? larger.state : rules.aggregation.create(), value, timeMs);
    if (smaller) state = rules.aggregation.merge(state, smaller.state);
    let [start, end, events, fired] = [timeMs, timeMs + this.gapMs, 1, false];
    for (const part of parts) {
      start = Math.min(start, part.start);
      end = Math.max(end, part.end);
      events += part.events;
      fired ||= part.fired;
      sessions.delete(key, part);
    }
    // A part with the same start has left its places in the queues to the new session.
    const first = parts.find((part) => part.start === start);
    const session = {
      start,
      end,
      due: first?.due ?? Number.NaN,
      state,
      events,
      fired,
      changed: false,
      left: null,
      right: null,
    };
    sessions.add(key, session);
    if (!first) this.starts.push(start, key);
    if (end <= this.host.watermark) this.close(key, session, 'late');
    else {
      this.schedule(key, session, end);
      this.markChanged(key, session);
    }
    if (needsSweep(this.starts, sessions.size) || needsSweep(this.dues, sessions.size)) return this.sweep();
  }

  private *closeUntil(watermark: number): Work {
    const { dues, starts, sessions } = this;
    while (dues.size > 0 && dues.firstTime <= watermark) {
      const time = dues.firstTime;
      while (dues.firstTime === time && dues.size > 0) yield this.lookAt(time, dues.shift());
      if (!this.firing.isEmpty) yield* this.firing.drain(this.closeIfDue);
    }
    while (starts.size > 0 && !sessions.get(starts.peek(), starts.firstTime)) yield void starts.shift();
  }

  private lookAt(time: number, [key, start]: SessionId<K>): void {
    const session = this.sessions.edit(key, start);
    if (session?.due !== time) return;
    if (session.end > time) this.schedule(key, session, session.end);
    else if (session.end === time) this.firing.add({ end: time, start, key });
    else this.sessions.delete(key, session);
  }

  private readonly closeIfDue = ({ end, start, key }: Due<K>): void => {
    const session = this.sessions.edit(key, start);
    if (session?.due === end) this.close(key, session, session.fired ? 'late' : 'onTime');
  };

  private close(key: K, session: Session, firing: Firing): void {
    const expiry = session.end + this.rules.latenessMs;
    session.fired = true;
    if (expiry > session.end) this.schedule(key, session, expiry);
    else this.sessions.delete(key, session);
    this.fire(key, session, firing);
  }

  private schedule(key: K, session: Session, due: number): void {
    if (session.due !== due) this.dues.push(due, [key, session.start]);
    session.due = due;
  }

  private *sweep(): Work {
    const { sessions, host } = this;
    yield* sweep(host.state, this.starts, (start, key) => sessions.get(key, start) !== undefined);
    yield* sweep(host.state, this.dues, (due, id) => sessions.get(...id)?.due === due);
  }

  private markChanged(key: K, session: Session): void {
    if (this.rules.earlyEveryMs === undefined || session.changed) return;
    session.changed = true;
    this.changed.push(0, [keptKey(key), session.start]);
    if (this.changed.size === 1) this.scheduleEarly();
  }

  private scheduleEarly(): void {
    const { earlyEveryMs } = this.rules;
    if (earlyEveryMs !== undefined) this.host.after(earlyEveryMs, () => this.fireEarly());
  }

  private *fireEarly(): Work {
    const { changed, sessions } = this;
    while (changed.size > 0) {
      const [key, start] = changed.shift();
      const session = sessions.get(key, start);
      if (session) this.firing.add({ end: session.end, start, key });
      yield;
    }
    yield* this.firing.drain(({ key, start }) => {
      const session = sessions.edit(key, start)!;
      if (session.changed) this.fire(key, session, 'early');
    });
  }

  private fire(key: K, session: Session, firing: Firing): void {
    const { aggregation, latenessMs } = this.rules;
    const { start, end, state } = session;
    session.changed = false;
    const value = firing === 'early' || latenessMs > 0 ? aggregation.peek(state) : aggregation.result(state);
    emitWindow(this.host, { start, end, firing, rows: [{ key: keptKey(key), value }] });
  }
}
