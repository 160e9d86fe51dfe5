import type { ObservableInput, OperatorFunction } from 'rxjs';
import { checkChoice } from '../../engine/options.js';
import { warn } from '../../engine/warning.js';
import { checkOptions, type OperatorOptions } from '../../runtime/contracts/options.js';
import { defineOperator } from '../../runtime/define/define-operator.js';
import { readLookup } from './format-1.js';
import { checkSide, type Joined, type JoinSide } from './join.js';
import { LookupLogic } from './lookup-logic.js';

const NAME = 'lookupJoin';
const TABLE_KEPT =
  'lookupJoin goes on with the table in its checkpoint, and will not read it again. If the table has changed, give ' +
  'the join and its source new ids, and name the old ones in checkpoint.discard; or use temporalJoin.';

export interface LookupJoinOptions<L, R, J extends 'inner' | 'left' = 'inner'> extends OperatorOptions {
  readonly left: Pick<JoinSide<L>, 'key'>;
  readonly right: Pick<JoinSide<R>, 'key'>;
  /** An event without a row is rejected as `unmatched` by `'inner'`, the default, and emitted with `null` by `'left'`. */
  readonly type?: J;
}

/**
 * Pairs each event with its key's row, once the table has completed.
 *
 * ```
 * events  -a--b-------c--|
 * table   --1--2-|
 * output  -------(AB)-C--|
 * ```
 *
 * Results keep the order of the events. Of two rows with one key, the later wins. Time plays no part, so nothing is late.
 *
 * It keeps the whole table, and the events that come before the table is complete. In a pipeline the events' sources
 * wait while the table is read, and what follows may go by the event's time. A checkpoint holds the table, so a restart
 * does not read it again, and warns of that.
 *
 * @example
 * ```ts
 * import { of } from 'rxjs';
 * import { lookupJoin } from 'rxjs-event-time';
 *
 * of({ country: 'JP' }, { country: 'ZZ' })
 *   .pipe(
 *     lookupJoin(of({ code: 'JP', name: 'Japan' }), {
 *       left: { key: (visit) => visit.country },
 *       right: { key: (country) => country.code },
 *       type: 'left',
 *     }),
 *   )
 *   .subscribe(({ right }) => console.log(right?.name)); // Japan, undefined
 * ```
 *
 * @see {@link temporalJoin} for a table that goes on changing.
 */
export function lookupJoin<L, R, J extends 'inner' | 'left' = 'inner'>(
  table$: ObservableInput<R>,
  options: LookupJoinOptions<L, R, J>,
): OperatorFunction<L, Joined<L, R, NoInfer<J>>> {
  checkOptions(NAME, options, ['left', 'right', 'type']);
  const { left, right, type = 'inner' } = options;
  checkSide(NAME, 'left', left, []);
  checkSide(NAME, 'right', right, []);
  const rule = { leftKey: left.key, rightKey: right.key, type: checkChoice(NAME, 'type', type, ['inner', 'left']) };
  return defineOperator<L, Joined<L, R, 'left'>, boolean, L | R>({
    name: NAME,
    options,
    inputs: [{}, { source: table$ }],
    fromFormat1: readLookup,
    create(host, tableEnded) {
      if (tableEnded && host.context?.checkpoints) warn('table-kept', TABLE_KEPT);
      return new LookupLogic(rule, host, tableEnded);
    },
  }) as OperatorFunction<L, Joined<L, R, J>>;
}
