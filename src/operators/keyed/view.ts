import type { MonoTypeOperatorFunction } from 'rxjs';
import { type Key, normalizeKey } from '../../engine/key.js';
import type { Host, Logic } from '../../engine/logic/logic.js';
import { checkFunction, optionError } from '../../engine/options.js';
import { keptKey } from '../../engine/row.js';
import { MemoryTable } from '../../engine/state/memory-state.js';
import { type LastingTable, putOrDelete, type State } from '../../engine/state/state.js';
import { checkOptions, type OperatorOptions } from '../../runtime/contracts/options.js';
import { defineOperator } from '../../runtime/define/define-operator.js';

/** The last value for each key, as {@link toView} has fed it. It can be read at any moment, also after the run has ended. */
export interface View<K extends Key, V> {
  readonly size: number;
  /** Resolves once the view has been restored, and rejects if the run ends first. The next run gives it a new promise. */
  readonly ready: Promise<void>;
  /** Keys compare by value. The value is the view's own, so do not change it. */
  get(key: K): V | undefined;
  /** In no particular order. */
  entries(): IterableIterator<[K, V]>;
}

export interface ToViewOptions<T, K extends Key, V> extends OperatorOptions {
  readonly key: (value: T) => K;
  /** What to keep for the key: by default the whole input value. `undefined` deletes the key. */
  readonly value?: (value: T) => V | undefined;
}

class KeptView<K extends Key, V> implements View<K, V> {
  table: LastingTable<V> = new MemoryTable();
  isFed = false;
  ready!: Promise<void>;
  private isRestored = false;
  private waiting: { resolve(): void; reject(error: Error): void } | undefined = undefined;

  constructor() {
    this.expectRun();
  }

  get size(): number {
    return this.table.size;
  }

  get(key: K): V | undefined {
    return this.table.get(normalizeKey(key))?.value;
  }

  *entries(): IterableIterator<[K, V]> {
    for (const { key, value } of this.table.entries) yield [keptKey(key as K), value];
  }

  expectRun(): void {
    if (this.waiting || this.isRestored) return;
    this.ready = new Promise((resolve, reject) => {
      this.waiting = { resolve, reject };
    });
    // Nobody need be waiting for it.
    this.ready.catch(() => {});
  }

  restore(state: State): void {
    if (this.isFed) {
      throw new Error(
        'toView: another step is feeding this view. Merge the two, or give each its own, as each partition of a partitionedPipeline needs.',
      );
    }
    this.table = state.lasting?.('values') ?? new MemoryTable();
    this.expectRun();
    this.isRestored = true;
    this.waiting?.resolve();
    this.waiting = undefined;
  }

  onRunEnd(): void {
    this.waiting?.reject(new Error("toView: the run ended before the view was restored. See the pipeline's error."));
    this.waiting = undefined;
  }
}

class ViewLogic<T, K extends Key, V> implements Logic<T> {
  constructor(
    private readonly host: Host<T>,
    private readonly view: KeptView<K, V>,
    private readonly keyOf: (value: T) => K,
    private readonly keptOf: (value: T) => V | undefined,
  ) {
    view.restore(host.state);
    view.isFed = true;
  }

  onValue(value: T): void {
    putOrDelete(this.view.table, normalizeKey(this.keyOf(value)), this.keptOf(value));
    this.host.emit(value);
  }

  size(): number {
    return this.view.size;
  }

  dispose(): void {
    this.view.isFed = false;
  }
}

/**
 * Makes a view: a table that {@link toView} fills from inside a pipe, and that a request handler reads from outside.
 *
 * @see {@link toView}, {@link createInbox}
 */
export function createView<K extends Key, V>(): View<K, V> {
  return new KeptView<K, V>();
}

/**
 * Keeps in `view` the last value to arrive for each key, and passes its input on.
 *
 * ```text
 * input   -a1--b1--a2--|
 * output  -a1--b1--a2--|      view: a → a2, b → b1
 * ```
 *
 * The view is saved in checkpoints, and comes back even from a run that had finished. It shows each value at once, so after
 * a crash it may step back to the checkpoint. It is kept in memory, also under `diskState`, and a key stays until `value`
 * gives `undefined` for it. One run at a time may feed a view.
 *
 * @example
 * ```ts
 * import { of } from 'rxjs';
 * import { createView, toView } from 'rxjs-event-time';
 *
 * const prices = createView<string, number>();
 * of({ item: 'tea', price: 3 }, { item: 'tea', price: 4 })
 *   .pipe(toView(prices, { key: (offer) => offer.item, value: (offer) => offer.price }))
 *   .subscribe();
 * console.log(prices.get('tea'));
 * ```
 * ```text
 * 4
 * ```
 *
 * @see {@link createView}, {@link aggregateByKey}
 */
export function toView<T, K extends Key, V>(
  view: View<K, V>,
  options: ToViewOptions<T, K, V> & ([T] extends [V | undefined] ? unknown : { readonly value: unknown }),
): MonoTypeOperatorFunction<T> {
  checkOptions('toView', options, ['key', 'value']);
  if (!(view instanceof KeptView)) throw optionError('toView', 'its first argument', 'what createView() gives', view);
  const { key, value = (input: T) => input as unknown as V } = options;
  checkFunction('toView', 'key', key);
  checkFunction('toView', 'value', value);
  return defineOperator<T, T>({
    name: 'toView',
    options,
    create: (host) => new ViewLogic(host, view, key, value),
    onJoin: () => view.expectRun(),
    onEndedEarlier: (state) => view.restore(state),
    onClose: () => view.onRunEnd(),
  });
}
