import type { StepState } from '../../engine/state/step-state.js';
import type { Frame, GraphPort } from '../contracts/graph.js';
import type { JoinGraph, OperatorPlan } from '../contracts/operator-spec.js';
import { partIn } from '../contracts/part-mark.js';
import { isGroup, pipedFrom, routeFrom } from '../graph/hops.js';
import { locate, subscribeNode } from '../graph/join.js';
import { NodeRun } from '../graph/node.js';
import type { Pacer } from './pacer.js';
import { SaveableRun, type SavedOperator } from './saveable-run.js';

/** One run of an operator or a sink, as the graph sees it. */
class OperatorNode<I, O, S> extends NodeRun<O> {
  override readonly inputs: readonly GraphPort[];
  readonly declaresClock: boolean;
  private readonly run: SaveableRun<I, O, S>;

  constructor(plan: OperatorPlan<I, O, S>, frame: Frame | undefined) {
    super(plan.spec, frame);
    const takesUpstreamClock = this.context !== undefined || partIn(plan.spec.options)?.followsClock === true;
    this.declaresClock = plan.spec.declaresClock === true;
    this.run = new SaveableRun(plan, this, (reject) => this.report(reject));
    this.inputs = this.run.inputs.map((input) => input.link(this, takesUpstreamClock));
  }

  override get valuesIn(): number {
    return this.run.valuesIn;
  }

  get isAsync(): boolean {
    return this.run.logic?.isPending !== undefined;
  }

  get paused(): boolean {
    return this.run.paused;
  }

  start = (saved?: SavedOperator<S>, state?: StepState, pacer?: typeof Pacer): void =>
    this.run.restore(saved, state, pacer);
  connect = (): void => this.run.connect();
  save = (): SavedOperator<S> => this.run.save();
  follow = (watermark: number): void => this.run.follow(watermark);
  freeze = (): void => this.run.freeze();
  thaw = (): void => this.run.thaw();
  override stateSize = (): number => this.run.logic?.size() ?? 0;
  isFull = (port: GraphPort): boolean => this.run.logic?.isFull?.(this.inputs.indexOf(port)) === true;
  override isSettled = (): boolean => !this.paused && this.run.logic?.isSettled?.() !== false;
  prepare = (): Promise<void> | undefined => this.run.logic?.prepare?.();
  commit = (checkpointId: number): Promise<void> | undefined => this.run.logic?.commit?.(checkpointId);

  protected release(): void {
    this.run.close();
  }
}

const join =
  (always: boolean): JoinGraph =>
  (plan, subscriber) => {
    const route = routeFrom(subscriber);
    const frame = locate(route, plan.madeIn, isGroup(pipedFrom(plan.inputs[0]!.source).at(-1)!));
    if (!always && !frame?.context) return false;
    subscribeNode(plan, route, frame, () => new OperatorNode(plan, frame));
    return true;
  };

/** Runs an operator as a node, if it is in a pipeline. */
export const joinPipeline: JoinGraph = /* @__PURE__ */ join(false);

/** Runs an operator as a node wherever it is: a sink can then pause its sources, and a step hand on its clock. */
export const joinGraph: JoinGraph = /* @__PURE__ */ join(true);
