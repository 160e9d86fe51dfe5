import type { Observable } from 'rxjs';
import { checkFunction, optionError } from '../engine/options.js';
import type { Reject } from '../engine/reject.js';
import { eventTimeMs, type Time } from '../engine/time.js';
import { Registry } from '../runtime/checkpoints/registry.js';
import type { SavedNode } from '../runtime/checkpoints/saved-node.js';
import { States } from '../runtime/checkpoints/states.js';
import { PipelineRun } from '../runtime/pipeline-run/pipeline-run.js';
import { copyState } from './copy-state.js';
import { harnessStorage } from './harness-storage.js';
import { ManualInput } from './manual-input.js';

/** One input of the pipe under test. Each call runs the pipe at once, and throws the error if that fails it. */
export interface HarnessInput<T> {
  push(...values: T[]): this;
  /** Moves this input's watermark. An operator with its own `maxDelay` takes no notice. */
  advanceTo(watermark: Time | string): this;
  complete(): this;
}

/** The state of a pipe at one moment, to be given to `restore`. */
export interface HarnessSnapshot {
  readonly harnessSnapshot: unknown;
}

/** Drives a pipe by hand. As an input, it is the pipe's first. */
export interface Harness<T, O, R = never> extends HarnessInput<T> {
  /** The second input, for a join. */
  readonly right: HarnessInput<R>;
  /** All that has been emitted, across restores. */
  readonly output: readonly O[];
  /** The rejects of operators that have no `onReject` of their own, across restores. */
  readonly rejects: readonly Reject[];
  /** How many entries the operators keep between them: events, keys, accumulators and timers. */
  readonly stateSize: number;
  /** The clock that the pipe passes on, in epoch ms: it will emit nothing earlier. */
  readonly watermark: number;
  readonly completed: boolean;
  /** What has been emitted since the last call. */
  read(): O[];
  snapshot(): HarnessSnapshot;
  /** Drops the running pipe, flushing nothing, and builds it again from `snapshot`. */
  restore(snapshot: HarnessSnapshot): this;
  /** Drops the running pipe and builds it again from a snapshot taken now, which should change nothing. */
  crashAndRestore(): this;
  /** Unsubscribes, which stops any timers. */
  close(): void;
}

interface Saved {
  readonly nodes: readonly SavedNode[];
  readonly lines: readonly string[];
  /** The values in `lines` that JSON cannot hold. */
  readonly apart: [index: number, value: unknown][];
  readonly inputs: readonly { readonly watermark: number; readonly completed: boolean }[];
}

type Pipe<T, O, R> = (input: Observable<T>, right: Observable<R>) => Observable<O>;

class Driver<T> implements HarnessInput<T> {
  input = new ManualInput<T>();

  constructor(protected afterEach: () => void) {}

  push(...values: T[]): this {
    if (this.input.completed) throw new Error('harness: a value was pushed to an input that has completed');
    for (const value of values) this.input.push(value);
    this.afterEach();
    return this;
  }

  advanceTo(watermark: Time | string): this {
    const ms = eventTimeMs(watermark);
    if (!Number.isFinite(ms)) throw optionError('advanceTo', 'watermark', 'a finite time', watermark);
    this.input.advanceTo(ms);
    this.afterEach();
    return this;
  }

  complete(): this {
    this.input.complete();
    this.afterEach();
    return this;
  }
}

class PipeHarness<T, O, R> extends Driver<T> implements Harness<T, O, R> {
  readonly right = new Driver<R>(() => this.afterEach());
  readonly output: O[] = [];
  readonly rejects: Reject[] = [];
  completed = false;
  private run!: PipelineRun;
  private failure: { readonly error: unknown } | undefined;
  private readCount = 0;
  private apart: unknown[] = [];

  constructor(private readonly pipe: Pipe<T, O, R>) {
    super(() => {
      if (this.failure) throw this.failure.error;
    });
    this.begin(undefined);
  }

  get stateSize(): number {
    return this.run.inOrder().reduce((sum, node) => sum + node.stateSize(), 0);
  }

  get watermark(): number {
    return this.completed ? Infinity : this.run.watermark;
  }

  read(): O[] {
    const unread = this.output.slice(this.readCount);
    this.readCount = this.output.length;
    return unread;
  }

  snapshot(): HarnessSnapshot {
    const busy = this.run.inOrder().find((node) => !node.isSettled() && !node.closed);
    if (busy) throw new Error(`harness: ${busy.label} has work in flight; await it before taking a snapshot`);
    const inputs = [this.input, this.right.input].map(({ watermark, completed }) => ({ watermark, completed }));
    const registry = this.run.registry!;
    const nodes = copyState(registry.snapshot());
    const lines = [...registry.states.lines(true)];
    const indexes = lines.flatMap((line) => line.match(/(?<=^!|\t!)\d+/g)?.map(Number) ?? []);
    const apart = indexes.map((index): [number, unknown] => [index, this.apart[index]]);
    return { harnessSnapshot: { nodes, lines, apart, inputs } satisfies Saved };
  }

  restore(snapshot: HarnessSnapshot): this {
    this.close();
    this.begin(copyState(snapshot.harnessSnapshot) as Saved);
    return this;
  }

  crashAndRestore(): this {
    return this.restore(this.snapshot());
  }

  close(): void {
    this.run.close();
  }

  private begin(saved: Saved | undefined): void {
    this.input = new ManualInput();
    this.right.input = new ManualInput();
    this.completed = false;
    this.failure = undefined;
    this.run = new PipelineRun((reject) => this.rejects.push(reject));
    this.run.useRegistry(new Registry(this.run, { regular: false, discard: [] }));
    this.run.subscribe(() => this.pipe(this.input.observable, this.right.input.observable), {
      next: (value) => this.output.push(value),
      error: (error) => {
        this.failure = { error };
      },
      complete: () => {
        this.completed = true;
      },
    });
    this.afterEach();
    this.apart = [];
    for (const [index, value] of saved?.apart ?? []) this.apart[index] = value;
    const states = new States(harnessStorage(this.apart));
    const keys = new Set(saved?.nodes.map(({ key }) => key));
    for (const line of saved?.lines ?? []) states.load(line, keys);
    this.run.registry!.load(states, saved && { nodes: saved.nodes, finished: false });
    this.run.registry!.restore();
    saved?.inputs.forEach(({ watermark, completed }, index) => {
      const { input } = index === 0 ? this : this.right;
      input.advanceTo(watermark);
      if (completed) input.complete();
    });
    this.afterEach();
  }
}

/**
 * Runs an operator or a chain of them, your own included, as in a pipeline whose inputs and clock you move by hand.
 *
 * Everything is synchronous, and nothing depends on a test runner. Snapshots take what a checkpoint takes: plain data, and the
 * state of this library's operators only, so `crashAndRestore` shows up state that a checkpoint would lose.
 *
 * @example
 * ```ts
 * import { orderByTime } from 'rxjs-event-time';
 * import { createHarness } from 'rxjs-event-time/testing';
 *
 * const harness = createHarness(orderByTime({ time: (ms: number) => ms }));
 * console.log(harness.push(5, 1, 3).advanceTo(3).read()); // [1, 3]
 * console.log(harness.crashAndRestore().complete().read()); // [5]
 * ```
 */
export function createHarness<T, O, R = never>(
  pipe: (input: Observable<T>, right: Observable<R>) => Observable<O>,
): Harness<T, O, R> {
  return new PipeHarness(checkFunction('createHarness', 'pipe', pipe));
}
