import type { Observable, ObservableInput, Subscriber } from 'rxjs';
import type { Host, Logic } from '../../engine/logic/logic.js';
import type { AnyTimeOf } from '../../engine/time.js';
import type { Context, Frame, NodeSpec, Signal } from './graph.js';
import type { EndOptions, OperatorOptions, WatermarkOptions, WatermarkSettings } from './options.js';

/** One input of an operator. */
export interface InputSpec {
  /** Left out for the first input, which is the Observable that the operator is piped onto. */
  readonly source?: ObservableInput<unknown>;
  /** With this property, even as undefined, the input has event time, and the option is checked. */
  readonly time?: AnyTimeOf<never>;
  /** A join's `left` or `right`, whose watermark options come before the operator's. */
  readonly side?: { readonly name: string; readonly options: WatermarkOptions | undefined };
}

/** The description of an operator, apart from the state of any run. */
export interface OperatorSpec<I, O, S> extends NodeSpec {
  readonly options: OperatorOptions & WatermarkOptions & EndOptions;
  /** By default, one input without event time. */
  readonly inputs?: readonly InputSpec[];
  /** It passes on the clock of its input and holds nothing, as a source does. */
  readonly declaresClock?: boolean;
  /** No result waits for the watermark, so the lack of one is no cause for a warning. */
  readonly emitsAtOnce?: boolean;
  /** Makes it a node of the graph even outside a pipeline. */
  readonly joinGraph?: JoinGraph;
  /** Builds the logic of one run: afresh, or from what its `snapshot` gave. */
  create(host: RuntimeHost<O>, snapshot: S | undefined): RuntimeLogic<I, S>;
  /** Where the snapshot of format 1 held what is now in tables and queues. */
  readonly fromFormat1?: Migration<S>;
}

/**
 * Fills `host.state` from a snapshot of format 1, and gives one of today's. Format 1 kept the keys `7` and `7n` apart, so
 * a key may come twice.
 */
export type Migration<S> = (saved: never, host: Host<never>) => S;

/** One input of an operator, with its options checked. */
export interface InputSettings<I> {
  readonly source: Observable<I>;
  readonly time: AnyTimeOf<I> | undefined;
  readonly watermarks: WatermarkSettings;
}

/** An operator that has been piped onto its input, with its options checked. */
export interface OperatorPlan<I, O, S> {
  /** The name that the user knows it by. */
  readonly name: string;
  readonly spec: OperatorSpec<I, O, S>;
  readonly inputs: readonly InputSettings<I>[];
  readonly observable: Observable<O>;
  readonly madeIn: Frame | undefined;
}

/** Subscribes to a run of the operator as a node of the graph, or gives false to have it run alone. */
export type JoinGraph = <I, O, S>(plan: OperatorPlan<I, O, S>, subscriber: Subscriber<O>) => boolean;

/** What asynchronous logic needs beyond `Host`. The optional members are there in a graph. */
export interface RuntimeHost<O> extends Host<O> {
  readonly context?: Context;
  readonly inputs: readonly Signal[];
  /** If its input is idle, has the operators on that input move on to `watermark`. */
  follow?(watermark: number): void;
  /** Calls into the logic from a callback, once it is free. Then moves the clock, wakes sources, and may complete. */
  step(action: () => void): void;
  /** Where long work is paced, resolves after a pause such as a generator gets. */
  rest?(): Promise<void> | undefined;
  /** Lets paused sources look again at `isFull`. */
  wakeSources?(): void;
  fail(error: unknown): void;
}

/** What asynchronous logic has beyond `Logic`. */
export interface RuntimeLogic<I, S> extends Logic<I, S> {
  /** True holds back completion. */
  isPending?(): boolean;
  /** False holds back a checkpoint. */
  isSettled?(): boolean;
  /** A checkpoint is over, so new work may begin. */
  resume?(): void;
  prepare?(): Promise<void>;
  commit?(checkpointId: number): Promise<void> | undefined;
}
