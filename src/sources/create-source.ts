import type { Observable } from 'rxjs';
import { checkFunction, checkObject, optionError } from '../engine/options.js';
import type { AnyTimeOf, TimeOf } from '../engine/time.js';
import type { SourceOptions, SourceReader } from '../runtime/contracts/source-spec.js';
import { checkSourceOptions, defineSource } from '../runtime/define/define-source.js';

export interface SourceDefinition<T, P = unknown, F = TimeOf<T>> extends SourceOptions<T, F> {
  /** Names the source in rejects, statistics and checkpoints. `'createSource'` by default. */
  readonly name?: string;
  /** Begins one reading, for each subscription. `signal` is aborted when that ends. */
  readonly open: (run: { readonly signal: AbortSignal }) => SourceReader<T, P> | PromiseLike<SourceReader<T, P>>;
}

/**
 * Makes a source of your own from a reader of batches, with all that the built-in sources have in a pipeline: a clock,
 * backpressure, alignment, statistics and, given `position` and `seek`, exact resumption from a checkpoint.
 *
 * The source is cold. It pulls only when its values are wanted, gives the event loop a turn between batches, and stops
 * on unsubscribe. An error from the reader fails the stream; a bad record belongs in a batch's `rejects`.
 *
 * @example
 * ```ts
 * import { createSource } from 'rxjs-event-time';
 *
 * const pages = [['a', 'b'], ['c']];
 * createSource({
 *   name: 'pages',
 *   open: () => {
 *     let next = 0;
 *     return {
 *       pull: async () => ({ values: pages[next++] ?? [], done: next >= pages.length }),
 *       position: () => next,
 *       seek: (position) => {
 *         next = position;
 *       },
 *     };
 *   },
 * }).subscribe(console.log); // a, b, c
 * ```
 *
 * @see {@link fromArray}, {@link pipeline}
 */
export function createSource<T, P = unknown>(definition: SourceDefinition<T, P, AnyTimeOf<T>>): Observable<T> {
  const { name = 'createSource', open } = checkObject('createSource', 'definition', definition);
  if (typeof name !== 'string' || name === '')
    throw optionError('createSource', 'name', 'text that is not empty', name);
  checkSourceOptions(name, definition, ['name', 'open']);
  checkFunction(name, 'open', open);
  return defineSource<T, P>({
    name,
    options: definition,
    open: ({ signal }) => definition.open({ signal }),
  });
}
