import {
  checkAnswer,
  checkBoolean,
  checkFunction,
  checkKnown,
  checkObject,
  optionError,
  show,
} from '../../engine/options.js';
import type { PatternStep } from './pattern.js';

export const NAME = 'matchPattern';

/** The events of an attempt, under the name of each stage. */
export type Taken<T> = Record<string, T[]>;

type Test<T> = (event: T, soFar: Taken<T>) => boolean;

/** A step that takes events, with the test of the `absent` step after it, if there is one. */
export interface Stage<T> {
  readonly name: string;
  readonly min: number;
  readonly max: number;
  readonly accepts: Test<T>;
  forbids: Test<T> | undefined;
}

/** Checks the `steps` option. */
export function stagesOf<T>(steps: Readonly<Record<string, PatternStep<T>>>): Stage<T>[] {
  const stages: Stage<T>[] = [];
  if (Array.isArray(steps) || Object.keys(checkObject(NAME, 'steps', steps)).length === 0) {
    throw optionError(NAME, 'steps', 'an object with one or more steps, each under its name', steps);
  }
  for (const [name, step] of Object.entries(steps)) {
    const path = `steps.${name}`;
    if (/^(\d+|__proto__)$/.test(name)) {
      throw new TypeError(
        `${NAME}: a step cannot be named ${show(name)}, since JavaScript does not keep such a name in its place. Begin it with a letter.`,
      );
    }
    checkKnown(NAME, step, ['where', 'times', 'absent'], `${path}.`);
    const where = checkFunction(NAME, `${path}.where`, step.where);
    const option = `${path}.where`;
    const test: Test<T> = (event, soFar) => checkAnswer(NAME, option, where(event, soFar));
    const before = stages.at(-1);
    if (!checkBoolean(NAME, `${path}.absent`, step.absent ?? false)) {
      const [min, max] = timesOf(`${path}.times`, step.times ?? 1);
      stages.push({ name, min, max, accepts: test, forbids: undefined });
    } else if (step.times !== undefined)
      throw optionError(NAME, `${path}.times`, 'left out of an absent step', step.times);
    else if (!before)
      throw new TypeError(`${NAME}: ${path} is absent, so it cannot be first: an attempt begins with an event`);
    else if (before.forbids)
      throw new TypeError(`${NAME}: ${path} and the step before it are both absent. Make them one step.`);
    else before.forbids = test;
  }
  return stages;
}

function timesOf(option: string, times: unknown): [min: number, max: number] {
  const [min, max, ...rest] = Array.isArray(times) ? times : [times, times];
  if (Number.isInteger(min) && min >= 1 && (Number.isInteger(max) || max === Infinity) && max >= min && !rest.length) {
    return [min, max];
  }
  throw optionError(NAME, option, 'a whole number of at least 1, or [min, max] with 1 ≤ min ≤ max ≤ Infinity', times);
}

/** The shape of a pattern, by which a checkpoint of another is refused. */
export const describeStages = <T>(stages: readonly Stage<T>[]): string =>
  stages.map(({ name, min, max, forbids }) => `${name} ${min}-${max}${forbids ? ', absent' : ''}`).join(', ');
