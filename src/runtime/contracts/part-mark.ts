import type { JoinGraph } from './operator-spec.js';

export const PART: unique symbol = /* @__PURE__ */ Symbol.for('rxjs-event-time.part');

/** Marks an operator as one step of another. */
export interface Part {
  /** The operator that the user called, which is the one that rejects and errors name. */
  readonly job: string;
  readonly step: string;
  /** Whether it takes the clock of the step before it, even outside a pipeline. */
  readonly followsClock: boolean;
  readonly joinGraph: JoinGraph;
}

export function partIn(options: object): Part | undefined {
  return (options as { [PART]?: Part })[PART];
}
