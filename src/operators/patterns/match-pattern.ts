import type { OperatorFunction } from 'rxjs';
import { type Duration, durationMs } from '../../engine/duration.js';
import type { Key } from '../../engine/key.js';
import { checkBoolean, checkFunction, checkInteger } from '../../engine/options.js';
import type { AnyTimeOf, AtLeast, TimeOf } from '../../engine/time.js';
import {
  checkTimedOptions,
  type EndOptions,
  type OperatorOptions,
  type WatermarkOptions,
} from '../../runtime/contracts/options.js';
import { defineOperator } from '../../runtime/define/define-operator.js';
import type { PatternMatch, PatternStep, PatternTimeout, Some } from './pattern.js';
import { type Outcome, PatternLogic, type PatternSnapshot } from './pattern-logic.js';
import { describeStages, NAME, stagesOf } from './stages.js';

/** The names of the steps that take events. `Absent` has the `absent` option of each step. */
type Present<Name extends string, Absent> = Name extends keyof Absent
  ? true extends (unknown extends Absent[Name] ? false : Absent[Name])
    ? never
    : Name
  : Name;

/** Each step before `Own` has an event, and `Own` may have none yet. A type cannot tell which steps are later. */
type SoFar<T, Name extends string, Own> = { readonly [N in Name]: N extends Own ? readonly T[] : Readonly<Some<T>> };

export interface MatchPatternOptions<
  T,
  K extends Key,
  Name extends string = string,
  Absent = unknown,
  Timeouts extends boolean = boolean,
  F = TimeOf<T>,
> extends OperatorOptions,
    WatermarkOptions,
    EndOptions {
  /** When an event happened. */
  readonly time: F;
  /** What the events of one match have in common, such as a user. */
  readonly key: (value: T) => K;
  /** How long an attempt has, from its first event. An event exactly this much later is too late for it. */
  readonly within: Duration;
  /** The steps under their names, in the order in which they must happen. */
  readonly steps: { readonly [N in Name]: PatternStep<T, SoFar<T, Present<Name, Absent>, N>> } & {
    readonly [N in keyof Absent]: { readonly absent?: Absent[N]; readonly where: unknown; readonly times?: unknown };
  };
  /** Ends an attempt at an event of its key that it cannot take, which is otherwise passed over. Off by default. */
  readonly strict?: boolean;
  /** Emits every attempt, even one that began during another that was emitted. Off by default. */
  readonly overlap?: boolean;
  /** Also emits the attempts that run out of time, with `complete: false`. Off by default. */
  readonly timeouts?: Timeouts;
  /** The most open attempts that one key may have. An event that would begin another is rejected. 1,000 by default. */
  readonly maxAttempts?: number;
}

/**
 * Finds, among each key's events in time order, those that meet a series of steps in less than `within`.
 *
 * ```text
 * time     0  2  4  6  20 35        steps view, buy; within 10; timeouts; one key; maxDelay 0
 * input   -v--x--v--b--v--x--|      v is a view, b a purchase and x neither
 * output  ----------M-----T--|      M = [0,6]: v b    T = [20,30], not complete: v
 * ```
 *
 * Each event that the first step accepts begins an attempt. Once a step has its least number of events, an event that
 * the next step accepts moves the attempt on, and one that an `absent` step between them accepts ends it with no result.
 * It is complete when the last step has its least number or, if that step is `absent`, at `start + within`. Unless
 * `overlap`, a match drops the attempts that began at or before its last event.
 *
 * An event or a time-out runs when the watermark reaches its time, so results come in order of `end`. An event before the
 * watermark is rejected as `late`. Completion runs every attempt to its time-out, unless `flushAtEnd` is false.
 *
 * It keeps the events that are ahead of the watermark, and each attempt with its events for `within` at most. In a
 * pipeline, what follows may go by a result's `start` or its `end`.
 *
 * @example
 * ```ts
 * import { of } from 'rxjs';
 * import { matchPattern } from 'rxjs-event-time';
 *
 * of({ user: 'ann', at: 0, ok: false }, { user: 'ann', at: 9000, ok: true }, { user: 'ann', at: 4000, ok: false })
 *   .pipe(
 *     matchPattern({
 *       time: (login) => login.at,
 *       key: (login) => login.user,
 *       within: '1m',
 *       steps: {
 *         failed: { where: (login) => !login.ok, times: [2, Infinity] },
 *         passed: { where: (login) => login.ok },
 *       },
 *     }),
 *   )
 *   .subscribe(({ key, end, steps }) => console.log(key, end, steps.failed.length)); // ann 9000 2
 * ```
 *
 * @see {@link intervalJoin} for pairs from two streams, and {@link processByKey} for rules that steps cannot express.
 */
export function matchPattern<
  T extends AtLeast<U>,
  const K extends Key,
  Name extends string,
  Absent,
  Timeouts extends boolean = false,
  U = T,
>(
  options: MatchPatternOptions<T, K, Name, Absent, Timeouts, AnyTimeOf<U>>,
): OperatorFunction<
  T,
  NoInfer<
    | PatternMatch<T, K, Present<Name, Absent>>
    | (true extends Timeouts ? PatternTimeout<T, K, Present<Name, Absent>> : never)
  >
>;
export function matchPattern<T, K extends Key>(
  options: MatchPatternOptions<T, K, string, unknown, boolean, AnyTimeOf<T>>,
): OperatorFunction<T, Outcome<T, K>> {
  checkTimedOptions(NAME, options, [
    'time',
    'key',
    'within',
    'steps',
    'strict',
    'overlap',
    'timeouts',
    'maxAttempts',
    'flushAtEnd',
  ]);
  const { time, key, within, steps } = options;
  const { strict = false, overlap = false, timeouts = false, maxAttempts = 1000 } = options;
  const rule = {
    key: checkFunction(NAME, 'key', key),
    stages: stagesOf<T>(steps),
    withinMs: durationMs(NAME, 'within', within, 'positive'),
    strict: checkBoolean(NAME, 'strict', strict),
    overlap: checkBoolean(NAME, 'overlap', overlap),
    timeouts: checkBoolean(NAME, 'timeouts', timeouts),
    maxAttempts: checkInteger(NAME, 'maxAttempts', maxAttempts, 1),
  };
  return defineOperator<T, Outcome<T, K>, PatternSnapshot>({
    name: NAME,
    options,
    inputs: [{ time }],
    settings: { within: rule.withinMs, steps: describeStages(rule.stages), strict, overlap },
    create: (host, snapshot) => new PatternLogic(rule, host, snapshot),
  });
}
