import type { OperatorFunction } from 'rxjs';
import { type Duration, lifetimeMs } from '../../engine/duration.js';
import type { Key } from '../../engine/key.js';
import { checkFunction } from '../../engine/options.js';
import type { TimersSnapshot } from '../../engine/state/timers.js';
import type { AnyTimeOf, AtLeast, TimeOf } from '../../engine/time.js';
import { checkTimedOptions, type OperatorOptions, type WatermarkOptions } from '../../runtime/contracts/options.js';
import { defineOperator } from '../../runtime/define/define-operator.js';
import { readProcess } from './format-1.js';
import { type Emitted, type KeyContext, ProcessLogic } from './process-logic.js';

const NAME = 'processByKey';

export interface ProcessByKeyOptions<T, K extends Key, S, O, P = O, F = TimeOf<T>>
  extends OperatorOptions,
    WatermarkOptions {
  /** When an event happened. */
  readonly time: F;
  /** What has a state and timers of its own. */
  readonly key: (value: T) => K;
  /** Makes a key's state when it is first read. For checkpoints it must be plain data, with no functions. */
  readonly initial?: (key: K) => S;
  /** Forgets a key's state this long, in event time, after its last event. Its timers still fire. By default never. */
  readonly expireAfter?: Duration;
  /** Runs for each event. It emits the values of an array that it returns, or those that it yields. */
  readonly onEvent: (value: T, context: KeyContext<K, S>) => Emitted<O>;
  /** Runs for each timer, and emits in the same way. */
  readonly onTimer?: (context: KeyContext<K, S>) => Emitted<P>;
}

/**
 * Runs your callbacks for each event and timer in time order, with the state of its key, and emits what they give.
 *
 * ```
 * time     0  4  20 25         onEvent moves its key's timer to time + 10; maxDelay 0
 * input   -a--b--c--d--|
 * output  -------X-----(Y|)    X from the timer of 14, Y from that of 35
 * ```
 *
 * An event or a timer runs when the watermark reaches its time, and a timer before the events of the same time, so the
 * sequence does not depend on how the watermark moves. An event before the watermark is rejected as `late`. At completion
 * the remaining events run, and then each timer that is still set fires once, with `context.ending`; a timer set from
 * there is ignored.
 *
 * It keeps the events that are ahead of the watermark, each timer until it fires, and each state until you clear it
 * or `expireAfter` has passed.
 *
 * @example
 * ```ts
 * import { of } from 'rxjs';
 * import { processByKey } from 'rxjs-event-time';
 *
 * of({ pump: 'P1', at: 0 }, { pump: 'P1', at: 4000 }, { pump: 'P1', at: 20_000 })
 *   .pipe(
 *     processByKey({
 *       time: (beat) => beat.at,
 *       key: (beat) => beat.pump,
 *       initial: () => ({ lastAt: 0 }),
 *       onEvent(beat, pump) {
 *         pump.deleteTimer(pump.state.lastAt + 10_000);
 *         pump.state.lastAt = beat.at;
 *         pump.setTimer(beat.at + 10_000);
 *       },
 *       *onTimer(pump) {
 *         if (!pump.ending) yield `${pump.key} went silent at ${pump.state.lastAt}`;
 *         pump.clear();
 *       },
 *     }),
 *   )
 *   .subscribe(console.log); // P1 went silent at 4000
 * ```
 *
 * @see {@link sessionWindow}, {@link dedupWithin} and {@link aggregateByKey}, which cover the commonest uses.
 */
export function processByKey<T extends AtLeast<U>, const K extends Key, S = unknown, O = never, P = never, U = T>(
  options: ProcessByKeyOptions<T, K, S, O, P, AnyTimeOf<U>>,
): OperatorFunction<T, NoInfer<O | P>> {
  checkTimedOptions(NAME, options, ['time', 'key', 'initial', 'expireAfter', 'onEvent', 'onTimer']);
  const { time, key, initial, expireAfter, onEvent, onTimer } = options;
  const rule = {
    key: checkFunction(NAME, 'key', key),
    initial: initial === undefined ? undefined : checkFunction(NAME, 'initial', initial),
    expireAfterMs: lifetimeMs(NAME, 'expireAfter', expireAfter),
    onEvent: checkFunction(NAME, 'onEvent', onEvent),
    onTimer: onTimer === undefined ? undefined : checkFunction(NAME, 'onTimer', onTimer),
  };
  return defineOperator<T, O | P, TimersSnapshot>({
    name: NAME,
    options,
    inputs: [{ time }],
    settings: rule.expireAfterMs < Infinity ? { expireAfter: rule.expireAfterMs } : {},
    optional: ['expireAfter'],
    create: (host, snapshot) => new ProcessLogic<T, K, S, O | P>(rule, host, snapshot),
    fromFormat1: readProcess,
  });
}
