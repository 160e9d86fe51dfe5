import type { OperatorOptions, WatermarkOptions } from '../contracts/options.js';
import { PART, partIn } from '../contracts/part-mark.js';
import { joinGraph } from '../nodes/operator-node.js';

function part(options: OperatorOptions, job: string, step: string, followsClock: boolean): OperatorOptions {
  const outer = partIn(options);
  const marked = {
    onReject: options.onReject,
    id: options.id && `${options.id}/${step}`,
    [PART]: {
      job: outer?.job ?? job,
      step: outer ? `${outer.step}/${step}` : step,
      followsClock: followsClock || outer?.followsClock === true,
      joinGraph,
    },
  };
  return marked;
}

/** The options for the first step of a composition, which takes the user's watermark options. */
export function firstPartOf(
  options: OperatorOptions & WatermarkOptions,
  job: string,
  step: string,
): OperatorOptions & WatermarkOptions {
  const { maxDelay, idleAfter, advanceWhenIdle, maxFuture, scheduler } = options;
  return { ...part(options, job, step, false), maxDelay, idleAfter, advanceWhenIdle, maxFuture, scheduler };
}

/** The options for a later step of a composition, which takes the clock of the step before it. */
export function partOf(options: OperatorOptions, job: string, step: string): OperatorOptions {
  return part(options, job, step, true);
}
