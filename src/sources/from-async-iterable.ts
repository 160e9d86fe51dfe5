import type { Observable } from 'rxjs';
import { optionError } from '../engine/options.js';
import type { AnyTimeOf } from '../engine/time.js';
import { nextTurn } from '../runtime/clock/timers.js';
import type { SourceBatch, SourceOptions, SourceReader } from '../runtime/contracts/source-spec.js';
import { checkSourceOptions, defineSource } from '../runtime/define/define-source.js';

const NAME = 'fromAsyncIterable';
const BATCH_SIZE = 1024;
/** An iterator that never waits gives the event loop no turn, so its batch ends after this long. */
const BATCH_MS = 10;
/** A generator takes `return()` only once its `next()` is answered, which a quiet one may never be. */
const RETURN_MS = 250;

/** The generators and streams that have been read, and so would seem empty. */
const spent = /* @__PURE__ */ new WeakSet<object>();

/** What a web stream or a Node stream has. */
interface Stream<T> {
  getReader?(): { read(): Promise<IteratorResult<T>>; cancel(): Promise<void> };
  pipe?: unknown;
  on?(event: 'error', listener: () => void): unknown;
  destroy?(): void;
}

type Steps<T> = Pick<AsyncIterator<T>, 'next'> & { return?(): unknown };

const isIterable = <T>(value: AsyncIterable<T> & Stream<T>): boolean =>
  typeof (value?.[Symbol.asyncIterator] ?? value?.getReader) === 'function';

/** A Node stream keeps its error for the first read, but with nobody listening until then it would end the process. */
function keepError<T>(stream: AsyncIterable<T> & Stream<T>): void {
  if (stream.pipe) stream.on?.('error', () => {});
}

/** A stream's own iterator would keep the stream open until more data came. */
function iteratorOf<T>(iterable: AsyncIterable<T> & Stream<T>): Steps<T> {
  const reader = iterable.getReader?.();
  if (reader) return { next: () => reader.read(), return: () => reader.cancel() };
  const iterator = iterable[Symbol.asyncIterator]();
  if (!iterable.pipe) return iterator;
  return {
    next: () => iterator.next(),
    return: () => {
      iterable.destroy?.();
      return iterator.return?.();
    },
  };
}

/** Reads only during a pull, which ends at the first turn of the event loop with a value in hand. */
class IteratorReader<T> implements SourceReader<T> {
  private values: T[] = [];
  private done = false;
  private failure: { readonly error: unknown } | undefined = undefined;
  /** A `next()` is under way. It may outlast the pull that began it. */
  private reading = false;
  private endPull: (() => void) | undefined = undefined;

  constructor(private readonly iterator: Steps<T>) {}

  async pull(): Promise<SourceBatch<T>> {
    if (!this.hasNews()) {
      await new Promise<void>((resolve) => {
        this.endPull = resolve;
        if (!this.reading) this.read();
      });
    }
    const { values, done, failure } = this;
    // What came before an error is delivered first.
    if (failure && values.length === 0) throw failure.error;
    this.values = [];
    return { values, done };
  }

  async close(): Promise<void> {
    this.endPull = undefined;
    let timer: ReturnType<typeof setTimeout> | undefined;
    const patience = new Promise((resolve) => {
      if (this.reading) timer = setTimeout(resolve, RETURN_MS);
    });
    try {
      await Promise.race([this.iterator.return?.(), patience]);
    } catch (error) {
      // A stream that has failed gives its error again.
      if (error !== this.failure?.error) throw error;
    } finally {
      clearTimeout(timer);
    }
  }

  private hasNews(): boolean {
    return this.values.length > 0 || this.done || this.failure !== undefined;
  }

  private async read(): Promise<void> {
    let endsAt = Infinity;
    this.reading = true;
    try {
      while (this.endPull && !this.done && this.values.length < BATCH_SIZE) {
        const step = await this.iterator.next();
        if (step.done) this.done = true;
        else if (this.values.push(step.value) === 1) {
          endsAt = performance.now() + BATCH_MS;
          nextTurn(() => this.handOn());
        } else if (performance.now() > endsAt) break;
      }
    } catch (error) {
      this.failure = { error };
    }
    this.reading = false;
    this.handOn();
  }

  private handOn(): void {
    if (!this.hasNews()) return;
    this.endPull?.();
    this.endPull = undefined;
  }
}

function readOnce<T>(iterable: AsyncIterable<T> & Stream<T>): SourceReader<T> {
  if (spent.has(iterable)) {
    throw new Error(
      `${NAME}: this generator or stream has been read already. To subscribe again, as retry does, pass a function that makes a new one.`,
    );
  }
  if ('next' in iterable || iterable.getReader || iterable.pipe) spent.add(iterable);
  return new IteratorReader(iteratorOf(iterable));
}

/**
 * Emits the values of an async generator, a database cursor, or a Node or web stream, no faster than the pipe takes them.
 *
 * It hands on what it has as soon as the iterable has to wait, and at most 1,024 values at a time. However the reading
 * ends, it calls the iterator's `return()`. A generator or a stream can be read only once, so to subscribe again pass a
 * function that makes one. That function gets a signal, which is aborted when the reading ends.
 *
 * It has no position, so a restart from a checkpoint does not know what had been read. {@link createSource} can resume.
 *
 * @example
 * ```ts
 * import { fromAsyncIterable } from 'rxjs-event-time';
 *
 * fromAsyncIterable(async function* () {
 *   yield 'a';
 *   yield await Promise.resolve('b');
 * }).subscribe(console.log);
 * ```
 * ```text
 * a
 * b
 * ```
 *
 * @see {@link fromArray}, {@link createSource}
 */
export function fromAsyncIterable<T>(
  values: AsyncIterable<T> | ((signal: AbortSignal) => AsyncIterable<T> | PromiseLike<AsyncIterable<T>>),
  options: SourceOptions<NoInfer<T>, AnyTimeOf<NoInfer<T>>> = {},
): Observable<T> {
  checkSourceOptions(NAME, options, []);
  if (typeof values !== 'function') {
    if (!isIterable(values))
      throw optionError(NAME, 'values', 'an async iterable, or a function that gives one', values);
    keepError(values);
  }
  return defineSource<T>({
    name: NAME,
    options,
    async open({ signal }) {
      if (typeof values !== 'function') return readOnce(values);
      const made = await values(signal);
      if (!isIterable(made)) throw optionError(NAME, 'values()', 'an async iterable', made);
      keepError(made);
      return readOnce(made);
    },
  });
}
