import { keptOrigin, type Origin } from '../../engine/logic/logic.js';
import type { StepState } from '../../engine/state/step-state.js';
import { warn, withWarn } from '../../engine/warning.js';
import { type MaybeWork, SLICE, type Work } from '../../engine/work.js';
import { nextTurn } from '../clock/timers.js';
import { ambient } from '../contracts/ambient.js';
import type { GraphNode } from '../contracts/graph.js';
import { isBackedUp } from '../graph/backpressure.js';

/** Work that takes no more steps than this for each value that comes in is paced by its source. */
const STEPS_FOR_A_VALUE = 8;

/** What a pacer needs of the adapter. */
export interface Paced {
  readonly valuesIn: number;
  readonly closed: boolean;
  paused: boolean;
  proceed(): void;
  fail(error: unknown): void;
}

/** Does the work of one logic, with pauses for the event loop and for the steps downstream, and keeps its state trim. */
export class Pacer {
  private steps = 0;
  private valuesBefore = 0;

  constructor(
    private readonly run: Paced,
    private readonly node: GraphNode,
    private readonly state: StepState | undefined,
  ) {}

  /** Not inside switchMap or the like, where the next step would overtake this one. */
  get mayPause(): boolean {
    return this.node.context!.paces && !this.node.inner;
  }

  perform(work: MaybeWork): void {
    const { run, state } = this;
    while (work && !run.closed) {
      const { done, value: steps = 1 } = work.next();
      if (done) break;
      state?.trim();
      this.steps += steps;
      if (this.steps < SLICE || !this.isLong()) continue;
      run.paused = true;
      this.resumeLater(work, keptOrigin(ambient.origin));
      return;
    }
    state?.trim();
  }

  /** Resolves once the event loop has had a turn, and the steps downstream can take more. */
  async rest(): Promise<void> {
    await new Promise<void>(nextTurn);
    while (!this.run.closed && isBackedUp(this.node)) await this.node.context!.progress();
  }

  close(): void {
    const { run, node } = this;
    if (run.paused && !node.context!.closed) {
      const message = `${node.label} was unsubscribed while it was handing on many results, and the rest of them are dropped.`;
      warn('results-cut-off', `${message} Put takeUntil before it, or stop the pipeline by its signal.`);
    }
    this.state?.dispose();
  }

  private isLong(): boolean {
    const values = this.run.valuesIn - this.valuesBefore;
    this.valuesBefore = this.run.valuesIn;
    this.steps = 0;
    return this.mayPause && values * STEPS_FOR_A_VALUE < SLICE;
  }

  private async resumeLater(work: Work, origin: Origin | undefined): Promise<void> {
    const { run } = this;
    await this.rest();
    ambient.origin = origin;
    run.paused = false;
    withWarn(this.node.context!.warn, () => {
      try {
        this.perform(work);
      } catch (error) {
        run.fail(error);
      }
    });
    ambient.origin = undefined;
    if (!run.paused && !run.closed) run.proceed();
  }
}
