import { type Key, normalizeKey } from '../../engine/key.js';
import { type Host, type Logic, originAt } from '../../engine/logic/logic.js';
import { optionError, show } from '../../engine/options.js';
import type { RecordLocation } from '../../engine/reject.js';
import { keptKey } from '../../engine/row.js';
import { putOrDelete, type Queue, type Table } from '../../engine/state/state.js';
import { Timers, type TimersSnapshot } from '../../engine/state/timers.js';
import { eventTimeMs, showTime, TIME_FORMS, type Time } from '../../engine/time.js';
import { onceWarning } from '../../engine/warning.js';
import type { MaybeWork, Work } from '../../engine/work.js';

/** About three years. As a time it is in 1973, and ten times as much is in 2001. */
const LONGEST_DELAY_MS = 1e11;
const TIMER_AS_DELAY =
  'processByKey: setTimer got a time decades before the event, so the timer fires at once. It takes a time, not a ' +
  'delay: write context.setTimer(context.time + delay).';
const RETURN_DROPPED =
  'processByKey: a generator returned a value that is not an array, so it is not emitted. Yield it instead.';

/** What a callback of `processByKey` works with. It stands for the present key, and only until the callback is over. */
export interface KeyContext<K, S> {
  readonly key: K;
  /** The time of the event or timer, in epoch ms. */
  readonly time: number;
  /** True in a timer that fires because the input has completed, and not because its time has come. */
  readonly ending: boolean;
  /** The key's state, made by `initial` when first read. Change it or replace it; `undefined` frees it. */
  state: S;
  /** Asks for `onTimer` at an event time. A key has one timer for each time. `Infinity` means at completion. */
  setTimer(time: Time | string): void;
  /** Takes a timer back, if it is set. */
  deleteTimer(time: Time | string): void;
  /** Frees the key's state and deletes its timers. */
  readonly clear: () => void;
}

/** What a callback emits: the values of an array that it returns, or those that it yields, or both, or nothing. */
// biome-ignore lint/suspicious/noConfusingVoidType: a generator need not return.
export type Emitted<O> = readonly O[] | Generator<O, void | readonly O[], undefined> | undefined | void;

export interface ProcessRule<T, K, S, O> {
  readonly key: (value: T) => K;
  readonly expireAfterMs: number;
  readonly initial: ((key: K) => S) | undefined;
  readonly onEvent: (value: T, context: KeyContext<K, S>) => Emitted<O>;
  readonly onTimer: ((context: KeyContext<K, S>) => Emitted<O>) | undefined;
}

/**
 * Runs timers, expiries and events in one sequence by time, and at one time in that order. That sequence depends on the
 * events alone: the watermark decides only how far along it is.
 */
export class ProcessLogic<T, K extends Key, S, O> implements Logic<T, TimersSnapshot> {
  private readonly waiting: Queue<{ key: K; value: T; location: RecordLocation | null }>;
  private readonly states: Table<S>;
  private readonly timers: Timers<K>;
  /** When each key's state expires, if states do. The key is in `expiries` once, at that time or before. */
  private readonly deadlines: Table<number>;
  private readonly expiries: Queue<Key>;
  private readonly context = this.createContext();
  private phase: 'idle' | 'event' | 'timer' = 'idle';
  private key = null as K;
  private time = -Infinity;
  private ending = false;
  private readonly warnOfDelay = onceWarning('timer-as-delay', TIMER_AS_DELAY);
  private readonly warnOfReturn = onceWarning('return-dropped', RETURN_DROPPED);

  constructor(
    private readonly rule: ProcessRule<T, K, S, O>,
    private readonly host: Host<O>,
    snapshot?: TimersSnapshot,
  ) {
    this.waiting = host.state.queue('waiting');
    this.states = host.state.table('states');
    this.timers = new Timers(host.state, snapshot);
    this.deadlines = host.state.table('deadlines');
    this.expiries = host.state.queue('expiries');
  }

  onValue(value: T, timeMs: number): MaybeWork {
    const key = keptKey(normalizeKey(this.rule.key(value)));
    this.waiting.push(timeMs, { key, value, location: this.host.origin?.locate() ?? null });
    if (timeMs <= this.host.watermark) return this.onWatermark(timeMs);
  }

  *onWatermark(watermark: number): Work {
    const { timers, expiries, waiting } = this;
    for (;;) {
      const next = Math.min(timers.firstTime, expiries.firstTime, waiting.firstTime);
      if (next > watermark) return;
      if (timers.firstTime === next) yield this.runTimer();
      else yield expiries.firstTime === next ? this.expire(next) : this.runEvent();
      if (timers.needsSweep) yield* timers.sweep();
    }
  }

  *onEnd(): Work {
    while (this.waiting.size > 0) yield* this.onWatermark(this.waiting.firstTime);
    this.ending = true;
    while (this.timers.size > 0) yield this.runTimer();
  }

  size(): number {
    return this.waiting.size + Math.max(this.states.size, this.deadlines.size) + this.timers.size;
  }

  snapshot(): TimersSnapshot {
    return this.timers.snapshot();
  }

  private runEvent(): void {
    this.time = this.waiting.firstTime;
    const { key, value, location } = this.waiting.shift();
    this.host.setOrigin(originAt(location));
    this.key = key;
    this.phase = 'event';
    if (this.rule.expireAfterMs < Infinity) this.renew(key, this.time + this.rule.expireAfterMs);
    this.finish(this.rule.onEvent(value, this.context), 'onEvent');
  }

  private runTimer(): void {
    this.time = this.timers.firstTime;
    const key = this.timers.shift();
    if (key === undefined) return;
    this.key = key;
    this.host.setOrigin(undefined);
    this.phase = 'timer';
    const deadline = this.rule.expireAfterMs < Infinity ? this.deadlines.get(key)?.value : Infinity;
    // At completion no expiries run, but a timer finds what it would have found at its time.
    if (this.time > (deadline ?? -Infinity) && this.time < Infinity) this.writeState(undefined);
    this.finish(this.rule.onTimer?.(this.context), 'onTimer');
    if (deadline === undefined) putOrDelete(this.states, key, undefined);
  }

  private renew(key: K, deadline: number): void {
    const known = this.deadlines.edit(key);
    if (known) known.value = deadline;
    else this.expiries.push(deadline, this.deadlines.add(key, deadline).key);
  }

  private expire(time: number): void {
    const deadline = this.deadlines.get(this.expiries.shift())!;
    if (deadline.value > time) this.expiries.push(deadline.value, deadline.key);
    else {
      putOrDelete(this.states, deadline.key, undefined);
      this.deadlines.delete(deadline);
    }
  }

  private finish(emitted: Emitted<O>, callback: string): void {
    if (emitted !== undefined) {
      if (!isEmittable(emitted)) {
        throw new TypeError(
          `processByKey: ${callback} must return an array of the values to emit, or nothing, or be a generator, ` +
            `but gave ${emitted instanceof Promise ? 'a promise' : show(emitted)}`,
        );
      }
      for (const value of Array.isArray(emitted) ? emitted : this.valuesOf(emitted)) {
        this.host.emit(value);
        if (this.host.closed) break;
      }
    }
    this.phase = 'idle';
  }

  /** What a generator yields, and then what it returns. */
  private *valuesOf(generator: unknown): Generator<O> {
    let rest = generator;
    while (isEmittable(rest)) rest = yield* rest as Generator<O>;
    if (rest !== undefined) this.warnOfReturn();
  }

  private currentKey(): K {
    if (this.phase === 'idle') throw new Error('processByKey: the context was used after its callback had returned');
    return this.key;
  }

  private readState(): S {
    const key = this.currentKey();
    let state = this.states.edit(key)?.value;
    if (state === undefined && this.rule.initial) {
      state = this.rule.initial(keptKey(key));
      this.writeState(state);
    }
    return state as S;
  }

  private writeState(state: S | undefined): void {
    putOrDelete(this.states, this.currentKey(), state);
  }

  private setTimer(time: Time | string): void {
    const key = this.currentKey();
    const timeMs = timerMs(time);
    if (!this.rule.onTimer) throw new TypeError('processByKey: a timer was set, but there is no onTimer');
    if (timeMs > 0 && timeMs < LONGEST_DELAY_MS && this.time >= 10 * LONGEST_DELAY_MS) this.warnOfDelay();
    // Time stops with the input; otherwise a timer that sets the next one would never let the stream complete.
    if (this.ending) return;
    if (this.phase === 'timer' && timeMs <= this.time) {
      throw new RangeError(
        `processByKey: the timer of ${showTime(this.time)} set one for ${showTime(timeMs)}; ` +
          'a timer that onTimer sets must be later than its own, or time would never move on',
      );
    }
    this.timers.set(key, timeMs);
  }

  private createContext(): KeyContext<K, S> {
    const logic = this;
    return {
      get key() {
        return keptKey(logic.currentKey());
      },
      get time() {
        return logic.time;
      },
      get ending() {
        return logic.ending;
      },
      get state() {
        return logic.readState();
      },
      set state(state) {
        logic.writeState(state);
      },
      setTimer: (time) => this.setTimer(time),
      deleteTimer: (time) => this.timers.delete(this.currentKey(), timerMs(time)),
      clear: () => {
        this.writeState(undefined);
        this.timers.deleteAll(this.key);
      },
    };
  }
}

function timerMs(time: Time | string): number {
  const ms = eventTimeMs(time);
  if (Number.isNaN(ms)) throw optionError('processByKey', "a timer's time", TIME_FORMS, time);
  return ms;
}

function isEmittable(value: unknown): boolean {
  return (
    Array.isArray(value) || (typeof value === 'object' && value !== null && Symbol.iterator in value && 'next' in value)
  );
}
