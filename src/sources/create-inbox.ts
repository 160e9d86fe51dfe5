import type { Observable } from 'rxjs';
import { checkInteger, checkKnown, optionError } from '../engine/options.js';
import type { AnyTimeOf, TimeOf } from '../engine/time.js';
import { nextTurn } from '../runtime/clock/timers.js';
import type { Checkpoints } from '../runtime/contracts/saving.js';
import type { RuntimeReader, SourceBatch, SourceOptions } from '../runtime/contracts/source-spec.js';
import { checkSourceOptions, defineSource } from '../runtime/define/define-source.js';

export interface InboxOptions<T, F = TimeOf<T>> extends SourceOptions<T, F> {
  /** The most pushes that may wait for their answer. One more is refused at once. 10,000 by default. */
  readonly maxQueue?: number;
}

/** The way into a pipeline for values whose sender wants to know that they are safe. */
export interface Inbox<T> {
  /** The values that are pushed. One run at a time may read them. */
  readonly events: Observable<T>;
  /**
   * Resolves once a committed checkpoint holds the value's effect, or without checkpoints once the pipe has taken it.
   *
   * It rejects with the `code` `'INBOX_FULL'` or `'INBOX_CLOSED'`, and the value has not counted. Or it rejects with
   * `'INBOX_INTERRUPTED'`, when the run ends first, or with the reason of `signal`, and the value may have counted.
   */
  push(value: T, options?: { readonly signal?: AbortSignal }): Promise<void>;
  /** Ends the input for good, once the pushes so far are answered. To stop for a restart, use the pipeline's `signal`. */
  close(): void;
}

interface Push<T> {
  readonly value: T;
  resolve(): void;
  reject(error: unknown): void;
}

const NAME = 'createInbox';
const BATCH_SIZE = 4096;

const inboxError = (code: string, message: string): Error => Object.assign(new Error(`${NAME}: ${message}`), { code });

/** The pushes that have no answer yet. It outlasts the runs that read it. */
class Pushes<T> {
  /** Those that no run has pulled, oldest first. */
  readonly queued = new Set<Push<T>>();
  /** Those that the present run has pulled, each with the position that comes after it. */
  readonly pulled = new Map<Push<T>, number>();
  /** Why it takes no more. */
  closed: string | undefined = undefined;
  run: 'none yet' | 'going' | 'ended' = 'none yet';
  onChange: (() => void) | undefined = undefined;
  /** Pushes that share a signal share a listener, since Node warns of more than ten, and looks through them all for each. */
  private readonly bySignal = new WeakMap<AbortSignal, Set<Push<T>>>();

  constructor(private readonly maxQueue: number) {}

  get size(): number {
    return this.queued.size + this.pulled.size;
  }

  async add(value: T, options: { readonly signal?: AbortSignal } = {}): Promise<void> {
    checkKnown('inbox.push', options, ['signal']);
    const { signal } = options;
    if (signal !== undefined && typeof signal?.addEventListener !== 'function') {
      throw optionError('inbox.push', 'signal', 'an AbortSignal', signal);
    }
    if (signal?.aborted) throw signal.reason;
    if (this.closed) throw inboxError('INBOX_CLOSED', this.closed);
    if (this.size >= this.maxQueue) {
      throw inboxError('INBOX_FULL', `${this.size} pushes are waiting. Try again shortly, or raise maxQueue.`);
    }
    let push!: Push<T>;
    const answer = new Promise<void>((resolve, reject) => {
      push = { value, resolve, reject };
    });
    this.queued.add(push);
    this.onChange?.();
    if (!signal) return await answer;
    const sharing = this.bySignal.get(signal) ?? new Set();
    this.bySignal.set(signal, sharing.add(push));
    signal.addEventListener('abort', this.onAbort);
    await answer.finally(() => {
      sharing.delete(push);
      if (sharing.size === 0) signal.removeEventListener('abort', this.onAbort);
    });
  }

  private readonly onAbort = (event: Event): void => {
    const signal = event.target as AbortSignal;
    for (const push of this.bySignal.get(signal)!) {
      this.queued.delete(push);
      this.pulled.delete(push);
      push.reject(signal.reason);
    }
    this.onChange?.();
  };

  acknowledge(position: number): void {
    for (const [push, after] of this.pulled) {
      if (after > position) break;
      this.pulled.delete(push);
      push.resolve();
    }
    this.onChange?.();
  }

  rejectAll(error: Error): void {
    for (const push of [...this.pulled.keys(), ...this.queued]) push.reject(error);
    this.pulled.clear();
    this.queued.clear();
  }

  close(why: string): void {
    this.closed ??= why;
    if (this.run === 'ended') this.rejectAll(inboxError('INBOX_CLOSED', this.closed));
    this.onChange?.();
  }
}

/** One run's reading. Its position is the number of values pulled, over all runs. */
class InboxReader<T> implements RuntimeReader<T, number> {
  private count = 0;
  private saidCaughtUp = false;
  private isClosed = false;

  constructor(
    private readonly pushes: Pushes<T>,
    private readonly checkpoints: Checkpoints | undefined,
  ) {
    if (pushes.run === 'going') {
      throw new Error(
        `${NAME}: another run is reading this inbox. Give each its own, as each partition of a partitionedPipeline needs.`,
      );
    }
    pushes.run = 'going';
  }

  async pull(): Promise<SourceBatch<T>> {
    const { pushes } = this;
    // A source that has ended hears of no more checkpoints, so it ends only when every push has its answer.
    const isDone = (): boolean => pushes.closed !== undefined && pushes.size === 0;
    // One empty batch comes before the wait, so that the sources beside this one do not wait for it.
    while (this.saidCaughtUp && pushes.queued.size === 0 && !isDone()) {
      await new Promise<void>((resolve) => {
        pushes.onChange = resolve;
      });
      if (this.isClosed) return { values: [] };
    }
    const values: T[] = [];
    for (const push of pushes.queued) {
      pushes.queued.delete(push);
      pushes.pulled.set(push, ++this.count);
      if (values.push(push.value) === BATCH_SIZE) break;
    }
    this.saidCaughtUp = values.length === 0;
    return { values, done: isDone() };
  }

  position(): number {
    return this.count;
  }

  seek(position: number): void {
    this.count = position;
  }

  lag(): number {
    return this.pushes.queued.size;
  }

  delivered(position: number): void {
    if (!this.checkpoints) this.pushes.acknowledge(position);
    // The turn lets other sources deliver too. A checkpoint that fails has failed the pipeline already.
    else if (!this.saidCaughtUp) nextTurn(() => this.checkpoints!.take().catch(() => {}));
  }

  async commit(position: number): Promise<void> {
    this.pushes.acknowledge(position);
  }

  close(): void {
    this.isClosed = true;
    this.pushes.run = 'ended';
    this.pushes.rejectAll(
      inboxError('INBOX_INTERRUPTED', 'the run ended before the value was safe. It may or may not have counted.'),
    );
  }
}

/**
 * Makes a source that a request handler or a queue's consumer pushes into, and that tells it when each value is safe.
 *
 * Waiting pushes bring the next checkpoint forward and share it. A push while no run is going waits for the next, as
 * between two runs of `retry`. A value that a step rejects, as late for instance, is answered like any other.
 *
 * @example
 * ```ts
 * import { createInbox, pipeline } from 'rxjs-event-time';
 *
 * const inbox = createInbox<string>();
 * pipeline(() => inbox.events).subscribe(console.log);
 * await inbox.push('a');
 * console.log('taken');
 * inbox.close();
 * ```
 * ```text
 * a
 * taken
 * ```
 *
 * @see {@link createView}, {@link dedupWithin}
 */
export function createInbox<T>(options: InboxOptions<T, AnyTimeOf<T>> = {}): Inbox<T> {
  checkSourceOptions(NAME, options, ['maxQueue']);
  const { maxQueue = 10_000 } = options;
  const pushes = new Pushes<T>(checkInteger(NAME, 'maxQueue', maxQueue, 1));
  return {
    events: defineSource<T, number>({
      name: NAME,
      options,
      commits: () => true,
      open: ({ context }) => new InboxReader(pushes, context?.checkpoints),
      // A run may fail before it has opened its sources.
      onClose() {
        if (pushes.run === 'none yet') pushes.run = 'ended';
      },
      onEndedEarlier() {
        pushes.run = 'ended';
        pushes.close(
          "the checkpoint says that this inbox has ended for good. Use an empty store, and to stop for a restart abort the pipeline's signal rather than call close().",
        );
      },
    }),
    push: (value, pushOptions) => pushes.add(value, pushOptions),
    close: () => pushes.close('the inbox is closed.'),
  };
}
