import { from, type Observable, type OperatorFunction } from 'rxjs';
import { checkFunction, optionError } from '../engine/options.js';
import type { Time } from '../engine/time.js';
import { nodeObservable } from './graph/node.js';
import { OperatorRun } from './operator-run.js';
import type { InputSpec, OperatorSpec, RuntimeHost } from './operator-spec.js';
import { checkOptions, type OperatorOptions, WATERMARK_OPTIONS, watermarkSettings } from './options.js';
import { partIn } from './part.js';

function secondInput(name: string, { source }: InputSpec): Observable<unknown> {
  try {
    return from(source!);
  } catch {
    throw optionError(name, 'its first argument', 'an Observable', source);
  }
}

/**
 * Turns a piece of logic into an operator. Checks the options that all operators share, at once.
 * `T` is what is piped in, and `I` what the logic takes from any of its inputs.
 */
export function defineOperator<T, O, S = unknown, I = T>(spec: OperatorSpec<I, O, S>): OperatorFunction<T, O> {
  const { options, accepts, inputs = [{}] } = spec;
  const timed = inputs.some((input) => 'time' in input);
  checkOptions(spec.name, options, timed ? [...accepts, ...WATERMARK_OPTIONS] : accepts);
  const name = partIn(options)?.job ?? spec.name;
  const checked = inputs.map((input, index) => ({
    source: index === 0 ? undefined : secondInput(name, input),
    time:
      'time' in input
        ? (checkFunction(name, input.side ? `${input.side.name}.time` : 'time', input.time) as (value: I) => Time)
        : undefined,
    watermarks: watermarkSettings(name, options, input.side),
  }));
  return (piped) => {
    const settings = checked.map((input) => ({ ...input, source: (input.source ?? piped) as Observable<I> }));
    return nodeObservable<O>(
      settings.map((input) => input.source),
      (context, frame) => new OperatorRun(spec, settings, context, frame),
    );
  };
}

/** The description of an operator that keeps nothing from one value to the next, such as a parser. */
export interface TransformSpec<T, O> {
  readonly name: string;
  readonly options: OperatorOptions;
  readonly accepts?: readonly string[];
  /** Builds the function that takes each value of one run. It may emit, reject, or throw a `RecordError`. */
  create(host: RuntimeHost<O>): (value: T) => void;
}

export function defineTransform<T, O>({
  name,
  options,
  accepts = [],
  create,
}: TransformSpec<T, O>): OperatorFunction<T, O> {
  return defineOperator<T, O, undefined>({
    name,
    options,
    accepts,
    stateless: true,
    create: (host) => ({ onValue: create(host), size: () => 0, snapshot: () => undefined }),
  });
}
