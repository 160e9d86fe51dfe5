import type { OperatorFunction } from 'rxjs';
import type { AggregateOption } from '../../aggregates/aggregator.js';
import { collect } from '../../aggregates/collect.js';
import { resolveAggregate } from '../../aggregates/resolve.js';
import { type Duration, durationMs } from '../../engine/duration.js';
import type { Key } from '../../engine/key.js';
import type { Host, Logic } from '../../engine/logic/logic.js';
import { checkFunction } from '../../engine/options.js';
import type { WindowResult } from '../../engine/row.js';
import type { AnyTimeOf, TimeOf } from '../../engine/time.js';
import { FixedWindows, type FixedWindowsSnapshot } from '../../engine/windows/fixed-windows.js';
import type { Grid } from '../../engine/windows/grid.js';
import type { WindowRules } from '../../engine/windows/rules.js';
import type { Migration } from '../../runtime/contracts/operator-spec.js';
import type { EndOptions, OperatorOptions, WatermarkOptions } from '../../runtime/contracts/options.js';
import { defineOperator } from '../../runtime/define/define-operator.js';
import { readFixedWindows } from './format-1.js';

/** The options that every window takes. */
export interface WindowOptions<T, K extends Key, R, S = unknown, F = TimeOf<T>>
  extends OperatorOptions,
    WatermarkOptions,
    EndOptions {
  /** When an event happened. */
  readonly time: F;
  /** What gives a row of its own. Without it there is one row, with key `null`. */
  readonly key?: (value: T) => K;
  /** What to compute for each row. Without it the value is the events, in time order. */
  readonly aggregate?: AggregateOption<T, R, S>;
  /** How long to keep a closed window, which fires again as `late` for each event that it takes. Default 0. */
  readonly allowedLateness?: Duration;
  /** Fires the open windows that have changed as `early`, at most this often by the wall clock. */
  readonly earlyEvery?: Duration;
}

/** The options that tumbling, hopping and calendar windows take. */
export interface FixedWindowOptions<T, K extends Key, R, S = unknown, F = TimeOf<T>>
  extends WindowOptions<T, K, R, S, F> {
  /**
   * A key goes on getting a row, with the aggregate of nothing, in each window that starts at most this long after the start
   * of the last one in which it had an event. It may be `Infinity`. Default 0.
   */
  readonly emitEmptyFor?: Duration;
}

/** The names of `WindowOptions` and of `FixedWindowOptions`. */
export const WINDOW_OPTIONS = ['time', 'key', 'aggregate', 'allowedLateness', 'earlyEvery', 'flushAtEnd'];
export const FIXED_WINDOW_OPTIONS = [...WINDOW_OPTIONS, 'emitEmptyFor'];

/** What sets one kind of window apart. */
interface WindowKind<T, K extends Key, R, Snapshot> {
  readonly name: string;
  /** The kind's own options, as checked. */
  readonly settings: Record<string, number | string | undefined>;
  create(
    host: Host<WindowResult<K, R>>,
    rules: WindowRules<T, K, R>,
    snapshot: Snapshot | undefined,
  ): Logic<T, Snapshot>;
  fromFormat1(rules: WindowRules<T, K, R>): Migration<Snapshot>;
}

/** Checks the options that all windows share, and makes the operator. */
export function defineWindow<T, K extends Key, R, Snapshot>(
  options: WindowOptions<T, K, R, unknown, AnyTimeOf<never>>,
  { name, settings, create, fromFormat1 }: WindowKind<T, K, R, Snapshot>,
): OperatorFunction<T, WindowResult<K, R>> {
  const { time, key, aggregate = collect() as AggregateOption<T, R>, allowedLateness = 0, earlyEvery } = options;
  const rules: WindowRules<T, K, R> = {
    key: key === undefined ? () => null as K : checkFunction(name, 'key', key),
    aggregation: resolveAggregate(name, aggregate),
    latenessMs: durationMs(name, 'allowedLateness', allowedLateness, 'nonNegative'),
    earlyEveryMs: earlyEvery === undefined ? undefined : durationMs(name, 'earlyEvery', earlyEvery, 'positive'),
  };
  return defineOperator({
    name,
    options,
    inputs: [{ time }],
    settings: { ...settings, aggregate: rules.aggregation.description, allowedLateness: rules.latenessMs },
    optional: ['emitEmptyFor'],
    create: (host, snapshot: Snapshot | undefined) => create(host, rules, snapshot),
    fromFormat1: fromFormat1(rules),
  });
}

/** Makes an operator of windows whose bounds are known beforehand. */
export function defineFixedWindow<T, K extends Key, R>(
  name: string,
  options: FixedWindowOptions<T, K, R, unknown, AnyTimeOf<never>>,
  settings: Record<string, number | string>,
  grid: Grid,
): OperatorFunction<T, WindowResult<K, R>> {
  const emptyMs = durationMs(name, 'emitEmptyFor', options.emitEmptyFor ?? 0, 'limit');
  return defineWindow<T, K, R, FixedWindowsSnapshot>(options, {
    name,
    settings: { ...settings, emitEmptyFor: emptyMs || undefined },
    create: (host, rules, snapshot) => new FixedWindows(host, grid, rules, snapshot, emptyMs),
    fromFormat1: readFixedWindows,
  });
}
