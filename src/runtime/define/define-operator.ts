import { from, Observable, type OperatorFunction, type Subscriber } from 'rxjs';
import { checkBoolean, checkFunction, optionError } from '../../engine/options.js';
import type { AnyTimeOf } from '../../engine/time.js';
import type { MaybeWork } from '../../engine/work.js';
import { OperatorRun } from '../adapter/operator-run.js';
import { RejectWarnings } from '../adapter/rejects.js';
import { ambient } from '../contracts/ambient.js';
import type { InputSpec, OperatorPlan, OperatorSpec, RuntimeHost } from '../contracts/operator-spec.js';
import { type OperatorOptions, watermarkSettings } from '../contracts/options.js';
import { partIn } from '../contracts/part-mark.js';

function secondInput(name: string, { source }: InputSpec): Observable<unknown> {
  try {
    return from(source!);
  } catch {
    throw optionError(name, 'its first argument', 'an Observable', source);
  }
}

function runAlone<I, O, S>(plan: OperatorPlan<I, O, S>, subscriber: Subscriber<O>): void {
  const warnings = new RejectWarnings(plan.name);
  const run = new OperatorRun(plan, subscriber, plan.spec.options.onReject ?? warnings);
  subscriber.add(() => {
    run.close();
    warnings.end();
  });
  run.start();
  run.connect();
}

/**
 * Turns a piece of logic into an operator. Its caller has checked the names of the options, by `checkOptions`.
 * `T` is what is piped in, and `I` what the logic takes from any of its inputs.
 */
export function defineOperator<T, O, S = unknown, I = T>(spec: OperatorSpec<I, O, S>): OperatorFunction<T, O> {
  const { options, inputs = [{}] } = spec;
  const part = partIn(options);
  const name = part?.job ?? spec.name;
  checkBoolean(name, 'flushAtEnd', options.flushAtEnd ?? true);
  const checked = inputs.map((input, index) => ({
    source: index === 0 ? undefined : secondInput(name, input),
    time:
      'time' in input
        ? (checkFunction(name, input.side ? `${input.side.name}.time` : 'time', input.time) as AnyTimeOf<I>)
        : undefined,
    watermarks: watermarkSettings(name, options, input.side),
  }));
  return (piped) => {
    const observable = new Observable<O>((subscriber) => {
      // The graph's code is reached only through those that need it, so that an app without them does not bundle it.
      const joinGraph = spec.joinGraph ?? part?.joinGraph ?? ambient.joinPipeline;
      if (!joinGraph?.(plan, subscriber)) runAlone(plan, subscriber);
    });
    const plan: OperatorPlan<I, O, S> = {
      name,
      spec,
      inputs: checked.map((input) => ({ ...input, source: (input.source ?? piped) as Observable<I> })),
      observable,
      madeIn: ambient.frame,
    };
    ambient.observables.add(observable);
    return observable;
  };
}

/** The description of an operator that keeps nothing from one value to the next, such as a parser. */
export interface TransformSpec<T, O> {
  readonly name: string;
  readonly options: OperatorOptions;
  /** Builds the function that takes each value of one run. It may emit, reject, or throw a `RecordError`. */
  create(host: RuntimeHost<O>): (value: T) => MaybeWork;
}

export function defineTransform<T, O>({ name, options, create }: TransformSpec<T, O>): OperatorFunction<T, O> {
  return defineOperator<T, O, undefined>({
    name,
    options,
    stateless: true,
    create: (host) => ({ onValue: create(host), size: () => 0 }),
  });
}
