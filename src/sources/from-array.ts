import type { Observable } from 'rxjs';
import { optionError } from '../engine/options.js';
import type { AnyTimeOf } from '../engine/time.js';
import type { SourceBatch, SourceOptions, SourceReader } from '../runtime/contracts/source-spec.js';
import { checkSourceOptions, defineSource } from '../runtime/define/define-source.js';

const BATCH_SIZE = 1024;

function checkReached(count: number, position: number): void {
  if (count >= position) return;
  throw new Error(
    `fromArray: the checkpoint is at value ${position}, but there are only ${count}. ` +
      'It must give the same values in every run, so make a generator anew inside pipeline().',
  );
}

function readArray<T>(values: readonly T[]): SourceReader<T, number> {
  let next = 0;
  return {
    pull: (): SourceBatch<T> => {
      const batch = values.slice(next, next + BATCH_SIZE);
      next += batch.length;
      return { values: batch, done: next >= values.length };
    },
    position: () => next,
    seek: (position) => {
      checkReached(values.length, position);
      next = position;
    },
    lag: () => values.length - next,
  };
}

function readIterable<T>(iterable: Iterable<T>): SourceReader<T, number> {
  const iterator = iterable[Symbol.iterator]();
  let count = 0;
  let failure: { readonly error: unknown } | undefined;
  return {
    pull: (): SourceBatch<T> => {
      if (failure) throw failure.error;
      const values: T[] = [];
      let done = false;
      try {
        while (!done && values.length < BATCH_SIZE) {
          const step = iterator.next();
          if (step.done) done = true;
          else values.push(step.value);
        }
      } catch (error) {
        // What came before the error is delivered first.
        if (values.length === 0) throw error;
        failure = { error };
      }
      count += values.length;
      return { values, done };
    },
    position: () => count,
    seek: (position) => {
      while (count < position && !iterator.next().done) count++;
      checkReached(count, position);
    },
    close: () => {
      iterator.return?.();
    },
  };
}

/**
 * Emits the values of an array, or of any iterable, as a source that a pipeline can pause and resume.
 *
 * It reads 1,024 values at a time. The first batch is emitted during `subscribe` (in a pipeline, once all is wired), so
 * a small array works in a marble test; the event loop gets a turn before each further one. Its position is the number
 * of values emitted, so to resume from a checkpoint the iterable must give the same values again.
 *
 * @example
 * ```ts
 * import { fromArray } from 'rxjs-event-time';
 *
 * fromArray(new Set(['a', 'b'])).subscribe(console.log); // a, b
 * ```
 *
 * @see {@link createSource}
 */
export function fromArray<T>(
  values: Iterable<T>,
  options: SourceOptions<NoInfer<T>, AnyTimeOf<NoInfer<T>>> = {},
): Observable<T> {
  checkSourceOptions('fromArray', options, []);
  if (typeof values?.[Symbol.iterator] !== 'function') {
    throw optionError('fromArray', 'values', 'an array or another iterable', values);
  }
  return defineSource<T, number>({
    name: 'fromArray',
    options,
    open: () => (Array.isArray(values) ? readArray(values) : readIterable(values)),
  });
}
