import type { OperatorFunction } from 'rxjs';
import { type Duration, durationMs } from '../../engine/duration.js';
import { optionError } from '../../engine/options.js';
import type { NexmarkEvent } from '../../models/nexmark/events.js';
import { checkTimedOptions } from '../../runtime/contracts/options.js';
import { defineOperator } from '../../runtime/define/define-operator.js';
import { readLocalItems } from './format-1.js';
import { LocalItemsLogic, type NexmarkQ3Result } from './local-items-logic.js';
import { eventTime, type QueryOptions } from './query.js';

export interface NexmarkQ3Options extends QueryOptions {
  /** The sellers' states, in any letter case. Default OR, ID and CA. */
  readonly states?: readonly string[];
  /** Default 10. */
  readonly category?: number;
  /** The most that the times of an auction and its seller may differ, which bounds the state. No limit by default. */
  readonly ttl?: Duration;
}

/**
 * Emits each auction of one category whose seller is in one of some states (NEXMark Q3, local item suggestion).
 *
 * ```text
 * input   -a---P---b---|      a and b are auctions of category 10 by P, who lives in OR
 * output  -----A---B---|
 * ```
 *
 * A result comes as soon as both the auction and its seller have arrived, in either order. With `ttl`, their times may
 * differ by at most that. A seller with the id of one who is still kept is `invalid`.
 *
 * It keeps the sellers of those states, and the auctions that have no such seller yet, until the watermark has passed
 * them by `ttl`. Without `ttl` they stay until the input ends.
 *
 * @example
 * ```ts
 * import { nexmarkEvents, nexmarkQ3 } from 'rxjs-event-time';
 *
 * nexmarkEvents({ count: 10_000 })
 *   .pipe(nexmarkQ3({ states: ['WA'], category: 12 }))
 *   .subscribe(({ name, city, auction }) => console.log(`${name} of ${city} sells ${auction}`));
 * ```
 *
 * @see `intervalJoin`, `nexmarkQ8`
 */
export function nexmarkQ3(options: NexmarkQ3Options = {}): OperatorFunction<NexmarkEvent, NexmarkQ3Result> {
  const name = 'nexmarkQ3';
  checkTimedOptions(name, options, ['states', 'category', 'ttl']);
  const { states = ['OR', 'ID', 'CA'], category = 10, ttl = Infinity } = options;
  if (!Array.isArray(states) || states.length === 0 || !states.every((state) => typeof state === 'string')) {
    throw optionError(name, 'states', "a list of one or more states, such as ['OR', 'ID']", states);
  }
  if (!Number.isSafeInteger(category)) throw optionError(name, 'category', 'a whole number', category);
  const rules = {
    states: new Set(states.map((state) => state.toUpperCase())),
    category,
    ttlMs: durationMs(name, 'ttl', ttl, 'limit'),
  };
  return defineOperator<NexmarkEvent, NexmarkQ3Result, number>({
    name,
    options,
    inputs: [{ time: eventTime }],
    emitsAtOnce: true,
    settings: { states: [...rules.states].sort().join(), category, ttl: String(rules.ttlMs) },
    create: (host, snapshot) => new LocalItemsLogic(host, rules, snapshot),
    fromFormat1: readLocalItems(rules.ttlMs),
  });
}
