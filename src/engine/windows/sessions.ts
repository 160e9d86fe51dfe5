import { emitWindow, FiringWatch } from '../firings.js';
import { type Key, normalizeKey } from '../key.js';
import { KeyTable } from '../key-table.js';
import type { Host, Logic } from '../logic.js';
import { RecordError } from '../reject.js';
import { byKey, type Firing, keptKey, type WindowResult } from '../row.js';
import { TimeHeap } from '../time-heap.js';
import type { WindowRules } from './rules.js';
import { lastBefore, type SessionNode, weightOf, withNode, withoutNode } from './session-tree.js';

interface SessionData<K> {
  readonly key: K;
  start: number;
  end: number;
  state: unknown;
  events: number;
  /** Whether it, or a session merged into it, has closed before. */
  fired: boolean;
  /** Whether it has taken an event since the last early firing. */
  changed: boolean;
}

interface Session<K> extends SessionData<K>, SessionNode<Session<K>> {
  readonly start: number;
  end: number;
  live: boolean;
}

export interface SessionsSnapshot<K> {
  readonly sessions: SessionData<K>[];
}

/** How many dead entries the heaps may hold however few sessions are live. */
const TOLERATED_DEAD = 64;

function byEnd<K extends Key>(a: SessionData<K>, b: SessionData<K>): number {
  return a.end - b.end || a.start - b.start || byKey(a, b);
}

/**
 * Session windows.
 *
 * An event at or after the start of one open session changes it in place. Any other makes a new session, and those that
 * it overlaps die into it. So a session's start is fixed and its end only rises, and the heaps need no removal: an entry
 * that is dead, or whose end has moved, is found out when it comes first.
 */
export class Sessions<T, K extends Key, R> implements Logic<T, SessionsSnapshot<K>> {
  /** The root of each key's tree. */
  private readonly trees = new KeyTable<K, Session<K>>();
  private byStart = new TimeHeap<Session<K>>();
  /** By end: the open sessions, and those that are closed but kept for late events. */
  private open = new TimeHeap<Session<K>>();
  private closed = new TimeHeap<Session<K>>();
  private changed: Session<K>[] = [];
  private live = 0;
  private serial = 0;
  private readonly firings: FiringWatch;

  constructor(
    private readonly host: Host<WindowResult<K, R>>,
    private readonly gapMs: number,
    private readonly rules: WindowRules<T, K, R>,
    snapshot: SessionsSnapshot<K> | undefined,
  ) {
    this.firings = new FiringWatch(host);
    for (const data of snapshot?.sessions ?? []) {
      // Format 1 kept 7 and 7n apart, so their sessions may overlap.
      const twin = lastBefore(this.trees.get(data.key), data.end);
      const session = this.add(
        twin && twin.end > data.start
          ? this.absorb({ ...data, state: rules.aggregation.merge(twin.state, data.state) }, [twin])
          : data,
      );
      if (data.changed) this.markChanged(session);
    }
  }

  isLate(timeMs: number): boolean {
    return timeMs < this.host.watermark - this.rules.latenessMs;
  }

  onValue(value: T, timeMs: number): void {
    this.firings.see(value);
    const { aggregation } = this.rules;
    const end = timeMs + this.gapMs;
    if (end === timeMs) {
      throw new RecordError('invalid', `the time ${timeMs} is too far from 1970 to have a window; times are epoch ms`);
    }
    const key = normalizeKey(this.rules.key(value));
    let session = lastBefore(this.trees.get(key), end);
    if (session && session.start <= timeMs && timeMs < session.end && session.end > this.host.watermark) {
      session.state = aggregation.add(session.state, value, timeMs);
      session.events++;
      if (end > session.end) session.end = end;
    } else session = this.addMerged(key, value, timeMs, session);
    if (session.end <= this.host.watermark) this.close(session, 'late');
    else if (!session.changed) this.markChanged(session);
  }

  onWatermark(watermark: number): void {
    if (this.open.firstTime <= watermark) this.closeUntil(watermark);
    const horizon = watermark - this.rules.latenessMs;
    while (this.closed.size > 0 && this.closed.firstTime <= horizon) {
      const session = this.closed.shift();
      if (session.live) this.remove(session);
    }
  }

  onEnd(): void {
    this.onWatermark(Infinity);
  }

  hold(watermark: number): number {
    const { byStart } = this;
    while (byStart.size > 0 && !byStart.peek().live) byStart.shift();
    return Math.min(byStart.firstTime, watermark - this.rules.latenessMs);
  }

  size(): number {
    return this.live;
  }

  snapshot(): SessionsSnapshot<K> {
    const sessions = this.byStart.sorted().filter(([, session]) => session.live);
    return {
      sessions: sessions.map(([, { key, start, end, state, events, fired, changed }]) => {
        return { key, start, end, state, events, fired, changed };
      }),
    };
  }

  /** A session for the event and those that it overlaps: at most `last`, and the one before that. */
  private addMerged(key: K, value: T, timeMs: number, last: Session<K> | undefined): Session<K> {
    const { aggregation } = this.rules;
    const parts: Session<K>[] = [];
    for (let part = last; part && part.end > timeMs; part = lastBefore(this.trees.get(key), part.start))
      parts.push(part);
    // The smaller goes into the larger, or a state that grows could be copied again and again.
    const [larger, smaller] = parts.length > 1 && parts[1]!.events >= parts[0]!.events ? parts.reverse() : parts;
    let state = aggregation.add(larger ? larger.state : aggregation.create(), value, timeMs);
    if (smaller) state = aggregation.merge(state, smaller.state);
    const end = timeMs + this.gapMs;
    const data = { key: keptKey(key), start: timeMs, end, state, events: 1, fired: false, changed: false };
    return this.add(this.absorb(data, parts));
  }

  /** Widens `data`, which has their states already, to cover `parts`, and removes them. */
  private absorb(data: SessionData<K>, parts: readonly Session<K>[]): SessionData<K> {
    for (const part of parts) {
      data.start = Math.min(data.start, part.start);
      data.end = Math.max(data.end, part.end);
      data.events += part.events;
      data.fired ||= part.fired;
      this.remove(part);
    }
    return data;
  }

  private add({ key, start, end, state, events, fired }: SessionData<K>): Session<K> {
    const weight = weightOf(++this.serial);
    const session: Session<K> = {
      key,
      start,
      end,
      state,
      events,
      fired,
      changed: false,
      live: true,
      weight,
      left: undefined,
      right: undefined,
    };
    this.trees.put(withNode(this.trees.get(key), session));
    this.live++;
    if (this.byStart.size > 2 * this.live + TOLERATED_DEAD) this.sweep();
    this.byStart.push(start, session);
    (end > this.host.watermark ? this.open : this.closed).push(end, session);
    return session;
  }

  private remove(session: Session<K>): void {
    const root = withoutNode(this.trees.get(session.key)!, session);
    if (root) this.trees.put(root);
    else this.trees.delete(session.key);
    session.live = false;
    session.state = undefined;
    this.live--;
  }

  private sweep(): void {
    this.byStart = withoutDead(this.byStart);
    this.open = withoutDead(this.open);
    this.closed = withoutDead(this.closed);
  }

  private closeUntil(watermark: number): void {
    const due: Session<K>[] = [];
    while (this.open.size > 0 && this.open.firstTime <= watermark) {
      const session = this.open.shift();
      if (!session.live) continue;
      if (session.end > watermark) this.open.push(session.end, session);
      else due.push(session);
    }
    for (const session of due.sort(byEnd)) {
      this.close(session, session.fired ? 'late' : 'onTime');
      if (session.end > watermark - this.rules.latenessMs) this.closed.push(session.end, session);
      else this.remove(session);
    }
  }

  private close(session: Session<K>, firing: Firing): void {
    session.fired = true;
    session.changed = false;
    this.fire(session, firing);
  }

  private markChanged(session: Session<K>): void {
    session.changed = true;
    const { earlyEveryMs } = this.rules;
    if (earlyEveryMs !== undefined && this.changed.push(session) === 1) {
      this.host.after(earlyEveryMs, () => this.fireEarly());
    }
  }

  private fireEarly(): void {
    const changed = this.changed.filter((session) => session.live && session.changed);
    this.changed = [];
    for (const session of changed.sort(byEnd)) {
      session.changed = false;
      this.fire(session, 'early');
    }
  }

  private fire({ key, start, end, state }: Session<K>, firing: Firing): void {
    if (this.host.closed) return;
    const { aggregation, latenessMs } = this.rules;
    const value = firing === 'early' || latenessMs > 0 ? aggregation.peek(state) : aggregation.result(state);
    emitWindow(this.host, { start, end, firing, rows: [{ key: keptKey(key), value }] });
  }
}

function withoutDead<K>(heap: TimeHeap<Session<K>>): TimeHeap<Session<K>> {
  const swept = new TimeHeap<Session<K>>();
  for (const [time, session] of heap.sorted()) if (session.live) swept.push(time, session);
  return swept;
}
