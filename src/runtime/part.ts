import type { OperatorOptions, WatermarkOptions } from './options.js';

const PART: unique symbol = /* @__PURE__ */ Symbol.for('rxjs-event-time.part');

/** Marks an operator as one step of another. */
export interface Part {
  /** The operator that the user called, which is the one that rejects and errors name. */
  readonly job: string;
  readonly step: string;
  /** Whether it takes the clock of the step before it, even outside a pipeline. */
  readonly followsClock: boolean;
}

export function partIn(options: object): Part | undefined {
  return (options as { [PART]?: Part })[PART];
}

function part(options: OperatorOptions, job: string, step: string, followsClock: boolean): OperatorOptions {
  const outer = partIn(options);
  const marked = {
    onReject: options.onReject,
    id: options.id && `${options.id}/${step}`,
    [PART]: {
      job: outer?.job ?? job,
      step: outer ? `${outer.step}/${step}` : step,
      followsClock: followsClock || outer?.followsClock === true,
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
