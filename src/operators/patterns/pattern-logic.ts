import { type Key, normalizeKey } from '../../engine/key.js';
import { type Host, type Logic, originAt } from '../../engine/logic/logic.js';
import { show } from '../../engine/options.js';
import type { RecordLocation } from '../../engine/reject.js';
import { keptKey } from '../../engine/row.js';
import type { Queue, Table } from '../../engine/state/state.js';
import { needsSweep, sweep } from '../../engine/state/sweep.js';
import type { Work } from '../../engine/work.js';
import type { Stage, Taken } from './stages.js';

export interface PatternRule<T, K> {
  readonly key: (value: T) => K;
  readonly stages: readonly Stage<T>[];
  readonly withinMs: number;
  readonly strict: boolean;
  readonly overlap: boolean;
  readonly timeouts: boolean;
  readonly maxAttempts: number;
}

export interface Outcome<T, K> {
  readonly key: K;
  readonly start: number;
  readonly end: number;
  readonly complete: boolean;
  readonly steps: Taken<T>;
}

export interface PatternSnapshot {
  /** How many events have been run. */
  readonly serial: number;
  /** How many attempts are open. */
  readonly open: number;
}

interface Attempt<T> {
  readonly start: number;
  /** The serial numbers of its first and last events, which tell the order of two that have one time. */
  readonly first: number;
  last: number;
  /** The index of its present stage, and how many events that has taken. */
  stage: number;
  count: number;
  /** Its lists for the stages that it has not reached are shared, and never added to. */
  readonly steps: Taken<T>;
  /** It overlaps a time-out that was emitted, so its own is not. */
  muted: boolean;
}

type AttemptId<K> = { readonly key: K; readonly first: number };

/**
 * Runs events and time-outs in one sequence by time, a time-out before the events of its time. That sequence depends on
 * the events alone: the watermark decides only how far along it is.
 *
 * Every attempt has as long as any other, so they run out in the order in which they began. One that ends sooner keeps its
 * place in `starts` until it comes first.
 */
export class PatternLogic<T, K extends Key> implements Logic<T, PatternSnapshot> {
  private readonly waiting: Queue<{ key: K; value: T; location: RecordLocation | null }>;
  /** The open attempts of each key that has any, oldest first. */
  private readonly attempts: Table<Attempt<T>[]>;
  private readonly starts: Queue<AttemptId<K>>;
  private readonly noSteps: Taken<T>;
  private serial: number;
  private open: number;

  constructor(
    private readonly rule: PatternRule<T, K>,
    private readonly host: Host<Outcome<T, K>>,
    { serial, open }: PatternSnapshot = { serial: 0, open: 0 },
  ) {
    this.waiting = host.state.queue('waiting');
    this.attempts = host.state.table('attempts');
    this.starts = host.state.queue('starts');
    this.noSteps = Object.fromEntries(rule.stages.map(({ name }) => [name, []]));
    this.serial = serial;
    this.open = open;
  }

  onValue(value: T, timeMs: number): void {
    const key = keptKey(normalizeKey(this.rule.key(value)));
    this.waiting.push(timeMs, { key, value, location: this.host.origin?.locate() ?? null });
    if (timeMs <= this.host.watermark) this.runEvent();
  }

  *onWatermark(watermark: number): Work {
    const { starts, waiting } = this;
    for (;;) {
      const due = starts.firstTime + this.rule.withinMs;
      if (Math.min(due, waiting.firstTime) > watermark) break;
      yield due <= waiting.firstTime ? this.runTimeout(due) : this.runEvent();
      if (needsSweep(starts, this.open)) yield* sweep(this.host.state, starts, (_, id) => this.isOpen(id));
    }
    while (starts.size > this.open && !this.isOpen(starts.peek())) yield void starts.shift();
  }

  onEnd(): Work {
    return this.onWatermark(Number.MAX_VALUE);
  }

  /** What follows may go by a result's `start`, its `end` or the time of any of its events. */
  hold(watermark: number): number {
    return Math.min(watermark, this.starts.firstTime);
  }

  size(): number {
    return this.waiting.size + this.open;
  }

  snapshot(): PatternSnapshot {
    return { serial: this.serial, open: this.open };
  }

  /** Offers the next event to each attempt of its key, and may begin one. Gives how much work that was. */
  private runEvent(): number {
    const { rule, host } = this;
    const time = this.waiting.firstTime;
    const { key, value, location } = this.waiting.shift();
    host.setOrigin(originAt(location));
    this.serial++;
    const entry = this.attempts.edit(key);
    const attempts = entry?.value ?? [];
    const before = attempts.length;
    let kept = 0;
    for (const attempt of attempts) {
      if (!this.offer(attempt, value)) continue;
      if (!this.isComplete(attempt)) attempts[kept++] = attempt;
      else {
        this.emit(key, attempt, time, true);
        if (rule.overlap) continue;
        this.open -= before;
        this.attempts.delete(entry!);
        return before;
      }
    }
    if (kept < before) attempts.length = kept;
    this.open -= before - kept;
    if (rule.stages[0]!.accepts(value, this.noSteps)) this.begin(key, attempts, value, time);
    if (entry && attempts.length === 0) this.attempts.delete(entry);
    else if (!entry && attempts.length > 0) this.attempts.add(key, attempts);
    return before || 1;
  }

  private begin(key: K, attempts: Attempt<T>[], event: T, start: number): void {
    const { serial, rule } = this;
    const attempt = {
      start,
      first: serial,
      last: serial,
      stage: -1,
      count: 0,
      steps: { ...this.noSteps },
      muted: false,
    };
    this.take(attempt, 0, event);
    if (this.isComplete(attempt)) this.emit(key, attempt, start, true);
    else if (attempts.length < rule.maxAttempts) {
      attempts.push(attempt);
      this.starts.push(start, { key, first: serial });
      this.open++;
    } else {
      const cause = `the key ${show(key)} has ${attempts.length} open attempts, so this event begins no other`;
      this.host.reject('invalid', `${cause}; raise maxAttempts or shorten within`, event);
    }
  }

  /** Gives whether the attempt goes on. */
  private offer(attempt: Attempt<T>, event: T): boolean {
    const { stages, strict } = this.rule;
    const { stage, count, steps } = attempt;
    const { min, max, accepts, forbids } = stages[stage]!;
    if (count >= min) {
      if (forbids?.(event, steps)) return false;
      if (stages[stage + 1]?.accepts(event, steps)) return this.take(attempt, stage + 1, event);
    }
    return count < max && accepts(event, steps) ? this.take(attempt, stage, event) : !strict;
  }

  private take(attempt: Attempt<T>, stage: number, event: T): true {
    const { name } = this.rule.stages[stage]!;
    if (stage === attempt.stage) attempt.count = attempt.steps[name]!.push(event);
    else {
      attempt.steps[name] = [event];
      attempt.stage = stage;
      attempt.count = 1;
    }
    attempt.last = this.serial;
    return true;
  }

  private runTimeout(end: number): void {
    const { key, first } = this.starts.shift();
    if (this.attempts.get(key)?.value[0]?.first !== first) return;
    const entry = this.attempts.edit(key)!;
    const attempts = entry.value;
    const attempt = attempts[0]!;
    const complete = this.hasAllEvents(attempt);
    const reported = complete || (this.rule.timeouts && !attempt.muted);
    let overlapping = 1;
    if (reported && !this.rule.overlap) {
      while (overlapping < attempts.length && attempts[overlapping]!.first <= attempt.last) {
        attempts[overlapping++]!.muted = true;
      }
    }
    this.open -= attempts.splice(0, complete ? overlapping : 1).length;
    if (attempts.length === 0) this.attempts.delete(entry);
    this.host.setOrigin(undefined);
    if (reported) this.emit(key, attempt, end, complete);
  }

  private hasAllEvents({ stage, count }: Attempt<T>): boolean {
    const { stages } = this.rule;
    return stage === stages.length - 1 && count >= stages[stage]!.min;
  }

  /** Where the last step is `absent`, only time can complete an attempt. */
  private isComplete(attempt: Attempt<T>): boolean {
    return this.hasAllEvents(attempt) && !this.rule.stages[attempt.stage]!.forbids;
  }

  private isOpen({ key, first }: AttemptId<K>): boolean {
    return this.attempts.get(key)?.value.some((attempt) => attempt.first === first) === true;
  }

  private emit(key: K, { start, stage, steps }: Attempt<T>, end: number, complete: boolean): void {
    if (!complete) for (const { name } of this.rule.stages.slice(stage + 1)) steps[name] = [];
    this.host.emit({ key: keptKey(key), start, end, complete, steps });
  }
}
