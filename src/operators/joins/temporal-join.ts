import type { ObservableInput, OperatorFunction } from 'rxjs';
import { type Duration, lifetimeMs } from '../../engine/duration.js';
import { checkChoice, checkFunction } from '../../engine/options.js';
import type { AnyTimeOf, AtLeast, TimeOf } from '../../engine/time.js';
import { checkTimedOptions, type OperatorOptions, type WatermarkOptions } from '../../runtime/contracts/options.js';
import { defineOperator } from '../../runtime/define/define-operator.js';
import { AsOfLogic, type AsOfRule, type AsOfSnapshot } from './as-of-logic.js';
import { readAsOf } from './format-1.js';
import { type Joined, type JoinSide, timedInputs } from './join.js';

const NAME = 'temporalJoin';

export interface TemporalJoinOptions<L, R, J extends 'inner' | 'left' = 'inner', F = TimeOf<L>, G = TimeOf<R>>
  extends OperatorOptions,
    WatermarkOptions {
  readonly left: JoinSide<L, F>;
  readonly right: JoinSide<R, G> & {
    /** Whether a version is a tombstone: its key has no row from then until the next version. */
    readonly deleted?: (version: R) => boolean;
    /** Forgets a row this long, in event time, after its last version. By default never. */
    readonly expireAfter?: Duration;
  };
  /** An event without a row is rejected as `unmatched` by `'inner'`, the default, and emitted with `null` by `'left'`. */
  readonly type?: J;
}

/**
 * Pairs each event with the latest version of its key's row at or before the event's time.
 *
 * ```
 * time     5  10 15 20 20 25        one key, type 'left', maxDelay 0
 * events  -a-----b--c--------|
 * table   ----1--------2--3--|
 * output  -------A-----B-----(C|)   A = a with null    B = b with 1    C = c with 2
 * ```
 *
 * Results come in the events' time order, each once the watermark has passed its time, since a version of that same time
 * could still come; after the table has completed, reaching it is enough. Of two versions with one time, the later arrival
 * wins. An event or a version before the watermark is rejected as `late`. Such a version still counts for the events
 * from there on, unless its key has had a later one.
 *
 * It keeps what is ahead of the watermark, and one row for each key until a tombstone or `right.expireAfter`. In a
 * pipeline, what follows may go by the event's time.
 *
 * @example
 * ```ts
 * import { of } from 'rxjs';
 * import { temporalJoin } from 'rxjs-event-time';
 *
 * const prices$ = of({ item: 'tea', from: 10, cents: 300 }, { item: 'tea', from: 20, cents: 350 });
 *
 * of({ item: 'tea', at: 20 }, { item: 'tea', at: 15 })
 *   .pipe(
 *     temporalJoin(prices$, {
 *       left: { key: (sale) => sale.item, time: (sale) => sale.at },
 *       right: { key: (price) => price.item, time: (price) => price.from },
 *     }),
 *   )
 *   .subscribe(({ left, right }) => console.log(left.at, right.cents)); // 15 300, 20 350
 * ```
 *
 * @see {@link lookupJoin} for a table that does not change, and {@link intervalJoin} for two streams of events.
 */
export function temporalJoin<L extends AtLeast<U>, R, J extends 'inner' | 'left' = 'inner', U = L>(
  table$: ObservableInput<R>,
  options: TemporalJoinOptions<L, R, J, AnyTimeOf<U>, AnyTimeOf<R>>,
): OperatorFunction<L, Joined<L, R, NoInfer<J>>> {
  checkTimedOptions(NAME, options, ['left', 'right', 'type']);
  const { left, right, type: given = 'inner' } = options;
  const inputs = timedInputs(NAME, left, right, table$, ['deleted', 'expireAfter']);
  const type = checkChoice(NAME, 'type', given, ['inner', 'left']);
  const rule: AsOfRule<L, R, Joined<L, R, J>> = {
    leftKey: left.key,
    rightKey: right.key,
    deleted: right.deleted === undefined ? undefined : checkFunction(NAME, 'right.deleted', right.deleted),
    inclusive: true,
    consume: false,
    lateVersions: true,
    maxAgeMs: lifetimeMs(NAME, 'right.expireAfter', right.expireAfter),
    unmatched: type === 'left' ? 'emit' : 'reject',
    result: (event, version) => ({ left: event, right: version }),
  };
  return defineOperator<L, Joined<L, R, J>, AsOfSnapshot, L | R>({
    name: NAME,
    options,
    inputs,
    settings: rule.maxAgeMs < Infinity ? { expireAfter: rule.maxAgeMs } : {},
    optional: ['expireAfter'],
    create: (host, snapshot) => new AsOfLogic(rule, host, snapshot),
    fromFormat1: readAsOf(rule),
  });
}
