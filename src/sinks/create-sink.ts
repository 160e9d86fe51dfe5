import type { OperatorFunction } from 'rxjs';
import { checkFunction, checkObject, optionError } from '../engine/options.js';
import {
  checkSinkOptions,
  defineSink,
  type SinkOptions,
  type SinkResult,
  type SinkRun,
  type SinkWriter,
} from '../runtime/define/define-sink.js';

/** One writing of a sink of your own. It gets one call at a time, and after one has failed, only `close`. */
export interface SinkTarget<T, P = unknown> {
  /** Takes the values that have gathered since the last call, in order. There is at least one. */
  write(values: T[]): unknown;
  /** Makes what was written durable but unseen, and gives plain data that goes into the checkpoint. */
  prepare?(): P | PromiseLike<P>;
  /** Shows what was prepared, once the checkpoint is stored. A restart calls it again, so it must be safe to repeat. */
  commit?(prepared: P): unknown;
  /** Drops whatever else an earlier run had prepared. Called before the first `write`, and after a restart's `commit`. */
  recover?(): unknown;
  /** Called last, however the writing ends. */
  close?(): unknown;
}

export interface SinkDefinition<T, P = unknown> extends SinkOptions {
  /** Names the sink in errors, statistics and checkpoints. `'createSink'` by default. */
  readonly name?: string;
  /** Begins one writing, for each subscription. `signal` is aborted when that ends. */
  readonly open: (run: { readonly signal: AbortSignal }) => SinkTarget<T, P> | PromiseLike<SinkTarget<T, P>>;
}

/** What a checkpoint holds of a target that commits. A stored format. */
export type Prepared<P> = { readonly prepared: P } | undefined;

/** Takes a target through the two phases of each checkpoint, or without checkpoints, of each write. */
export class TargetWriter<T, E, P> implements SinkWriter<T, E, Prepared<P>> {
  private target: SinkTarget<E, P> | undefined = undefined;
  private uncommitted: Prepared<P>;

  constructor(
    private readonly name: string,
    private readonly run: SinkRun<T, Prepared<P>>,
    private readonly openTarget: () => SinkTarget<E, P> | PromiseLike<SinkTarget<E, P>>,
    readonly encode: (value: T) => E,
  ) {
    this.uncommitted = run.state;
  }

  async open(): Promise<void> {
    const target = await this.openTarget();
    if (typeof target?.write !== 'function') throw optionError(this.name, 'open()', '{ write }', target);
    this.target = target;
    if (this.run.signal.aborted) return;
    await this.commit();
    await target.recover?.();
  }

  async write(items: E[]): Promise<void> {
    if (this.run.checkpointed && this.run.context!.closed && this.target!.commit) {
      throw new Error(
        `${this.name}: its pipeline has ended, so no checkpoint will commit ${items.length} more values. Rather than subscribe it on the side, merge it into the pipe that build returns.`,
      );
    }
    await this.target!.write(items);
    if (this.run.checkpointed || this.run.signal.aborted) return;
    await this.prepareTarget();
    await this.commit();
  }

  async prepare(): Promise<Prepared<P>> {
    if (this.run.checkpointed) await this.prepareTarget();
    return this.uncommitted;
  }

  async commit(): Promise<void> {
    const { target, uncommitted } = this;
    this.uncommitted = undefined;
    if (uncommitted) await checkFunction(this.name, 'commit', target!.commit).call(target, uncommitted.prepared);
  }

  finish = (): Promise<void> => this.abort();
  stop = (): Promise<void> => this.abort();

  async abort(): Promise<void> {
    const { target } = this;
    this.target = undefined;
    await target?.close?.();
  }

  private async prepareTarget(): Promise<void> {
    const prepared = (await this.target!.prepare?.()) as P;
    this.uncommitted = this.target!.commit && { prepared };
  }
}

/**
 * Makes a sink of your own, which writes in batches and emits one `{ count }` when all is written.
 *
 * ```text
 * input   -a--b-c----|
 * write    [a]---[b c]
 * output  ------------(R|)   R = { count: 3 }
 * ```
 *
 * Values gather while a `write` is under way, and the library's sources pause while too many wait. A checkpoint waits
 * for the writes before it, so with `write` alone each value is written at least once. With `prepare` and `commit` it
 * is exactly once. Without checkpoints, those two follow each `write`. An error from any call fails the stream.
 *
 * @example
 * ```ts
 * import { createSink, fromArray } from 'rxjs-event-time';
 *
 * fromArray(['a', 'b'])
 *   .pipe(createSink({ open: () => ({ write: async (letters) => console.log(letters) }) }))
 *   .subscribe(console.log);
 * ```
 * ```text
 * [ 'a', 'b' ]
 * { count: 2 }
 * ```
 *
 * @see {@link createSource}, {@link pipeline}
 */
export function createSink<T, P = unknown>(definition: SinkDefinition<T, P>): OperatorFunction<T, SinkResult> {
  const { name = 'createSink', open } = checkObject('createSink', 'definition', definition);
  if (typeof name !== 'string' || name === '') throw optionError('createSink', 'name', 'text that is not empty', name);
  checkSinkOptions(name, definition, ['name', 'open']);
  checkFunction(name, 'open', open);
  let commits = false;
  return defineSink<T, T, Prepared<P>>({
    name,
    options: definition,
    commits: () => commits,
    create(run) {
      const openTarget = async (): Promise<SinkTarget<T, P>> => {
        const target = await definition.open({ signal: run.signal });
        commits ||= target?.commit !== undefined;
        return target;
      };
      return new TargetWriter(name, run, openTarget, (value) => value);
    },
  });
}
