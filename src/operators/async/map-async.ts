import { from, type ObservableInput, type ObservedValueOf, type OperatorFunction, Subscription } from 'rxjs';
import { originAt } from '../../engine/logic/logic.js';
import { checkFunction, checkInteger } from '../../engine/options.js';
import type { RecordLocation } from '../../engine/reject.js';
import type { Queue } from '../../engine/state/state.js';
import { Fifo } from '../../engine/structures/fifo.js';
import { SLICE } from '../../engine/work.js';
import { withFrame } from '../../runtime/contracts/ambient.js';
import type { Frame } from '../../runtime/contracts/graph.js';
import type { RuntimeHost, RuntimeLogic } from '../../runtime/contracts/operator-spec.js';
import { checkOptions, type OperatorOptions } from '../../runtime/contracts/options.js';
import { defineOperator } from '../../runtime/define/define-operator.js';
import { checkQueue, DEFAULT_MAX_QUEUE } from '../../runtime/define/queue-limit.js';
import { readMapAsync } from './format-1.js';

export interface MapAsyncOptions extends OperatorOptions {
  /** How many calls may be under way at once. 1 by default. */
  readonly concurrency?: number;
  /** Outside a pipeline, the most values that may wait their turn before the stream fails. 100,000 by default. */
  readonly maxQueue?: number;
}

interface Waiting<T> {
  readonly value: T;
  readonly location: RecordLocation | null;
}

interface Call<T, R> extends Waiting<T> {
  readonly watermark: number;
  readonly results: R[];
  done: boolean;
}

/** What `project` subscribes is the work of one call, and no part of the pipeline, even if it was made there. */
const APART: Frame = { inner: true };

class MapAsyncLogic<T, R> implements RuntimeLogic<T, undefined> {
  /** Each under the watermark at which it came, which its results must not fall behind. */
  private readonly waiting: Queue<Waiting<T>>;
  /** Begun and not yet emitted whole, in input order. */
  private readonly calls = new Fifo<Call<T, R>>();
  private running = 0;
  private begun = 0;
  private resting = false;
  private readonly subscriptions = new Subscription();

  constructor(
    private readonly project: (value: T) => ObservableInput<R>,
    private readonly concurrency: number,
    private readonly maxQueue: number,
    private readonly host: RuntimeHost<R>,
  ) {
    this.waiting = host.state.queue('waiting');
    if (this.waiting.size > 0) host.step(() => this.resume());
  }

  onValue(value: T): void {
    this.waiting.push(this.host.watermark, { value, location: this.host.origin?.locate() ?? null });
    this.resume();
    checkQueue(this.host, this.size() - this.running, this.maxQueue);
  }

  /** Begins as many calls as may run. None begins while a checkpoint waits, so that it never waits for long. */
  resume(): void {
    const { host } = this;
    while (this.running < this.concurrency && this.waiting.size > 0) {
      if (this.resting || host.context?.draining || host.closed) return;
      this.begin({ watermark: this.waiting.firstTime, ...this.waiting.shift(), results: [], done: false });
      if (++this.begun % SLICE === 0) this.rest();
    }
  }

  hold = (watermark: number): number => this.calls.at(0)?.watermark ?? Math.min(this.waiting.firstTime, watermark);
  /** Not while a checkpoint waits, since it may be waiting for a step before this one to get rid of its results. */
  isFull = (): boolean => this.host.context?.draining === false && this.size() > this.concurrency;
  isPending = (): boolean => this.size() > 0;
  isSettled = (): boolean => this.calls.size === 0;
  size = (): number => this.calls.size + this.waiting.size;
  dispose = (): void => this.subscriptions.unsubscribe();

  /** Calls that resolve at once would work off a long queue with no turn of the event loop, and no regard for a sink. */
  private rest(): void {
    const rested = this.host.rest?.();
    this.resting = rested !== undefined;
    rested?.then(() =>
      this.host.step(() => {
        this.resting = false;
        this.resume();
      }),
    );
  }

  private begin(call: Call<T, R>): void {
    const { host } = this;
    this.calls.push(call);
    this.running++;
    host.setOrigin(originAt(call.location));
    const subscription = withFrame(APART, () =>
      from(this.project(call.value)).subscribe({
        next: (result) =>
          host.step(() => {
            call.results.push(result);
            this.emitReady();
          }),
        error: (error) =>
          host.step(() => {
            host.setOrigin(originAt(call.location));
            host.fail(error);
          }),
        complete: () =>
          host.step(() => {
            call.done = true;
            this.running--;
            this.emitReady();
            this.resume();
            if (!this.isFull() || this.isSettled()) host.wakeSources?.();
          }),
      }),
    );
    this.subscriptions.add(subscription);
  }

  private emitReady(): void {
    for (let call = this.calls.at(0); call; call = this.calls.at(0)) {
      this.host.setOrigin(originAt(call.location));
      for (const result of call.results.splice(0)) this.host.emit(result);
      if (!call.done) return;
      this.calls.shift();
    }
  }
}

/**
 * Calls `project` for each value, up to `concurrency` at once, and emits the results in input order.
 *
 * ```text
 * input   -a-b-c------|      concurrency 2
 * a        ------A
 * b          -B
 * c           ---C
 * output  -------(ABC)|
 * ```
 *
 * `project` returns a promise, or anything else that `mergeMap` takes. Its first error fails the stream. In a pipeline
 * this is the replacement for `mergeMap` and `concatMap`: the watermark waits for what is in flight, sources pause while
 * values wait their turn, and a checkpoint waits for the calls under way. Outside one, `maxQueue` bounds the wait.
 *
 * It keeps each value until its results have been emitted.
 *
 * @example
 * ```ts
 * import { fromArray, mapAsync, pipeline } from 'rxjs-event-time';
 *
 * const lookUp = async (id: number) => ({ id, name: `user ${id}` });
 * pipeline(() => fromArray([1, 2, 3]).pipe(mapAsync(lookUp, { concurrency: 2 }))).subscribe(console.log);
 * ```
 *
 * @see {@link lookupJoin}, {@link pipeline}
 */
export function mapAsync<T, O extends ObservableInput<unknown>>(
  project: (value: T) => O,
  options: MapAsyncOptions = {},
): OperatorFunction<T, ObservedValueOf<O>> {
  type R = ObservedValueOf<O>;
  const name = 'mapAsync';
  checkOptions(name, options, ['concurrency', 'maxQueue']);
  const call = checkFunction(name, 'project', project) as (value: T) => ObservableInput<R>;
  const concurrency = checkInteger(name, 'concurrency', options.concurrency ?? 1, 1);
  const maxQueue = checkInteger(name, 'maxQueue', options.maxQueue ?? DEFAULT_MAX_QUEUE, 1);
  return defineOperator<T, R, undefined>({
    name,
    options,
    create: (host) => new MapAsyncLogic(call, concurrency, maxQueue, host),
    fromFormat1: readMapAsync,
  });
}
