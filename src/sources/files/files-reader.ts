/*
 * Reads the files of one source, of any format: one after another, or merged by time if the source has a clock.
 *
 * - The merge always hands on the file whose next value is earliest. Whatever was handed on before was then no later
 *   than a value of this file that has already come, so the whole is no more out of order than its worst file.
 * - Each file is looked into once for its first time, and opened again when the merge comes to that. So only files
 *   that cover the same moment are open together.
 * - The order follows from the files alone, so a restart goes on as the run would have.
 */
import type { SourceBatch, SourceReader } from '../../runtime/contracts/source-spec.js';
import { MergedBatch } from './batch.js';
import type { ListedFile } from './expand-paths.js';
import { Lane } from './lane.js';
import { changedError, type Place, type Reading } from './open-file.js';

const MERGED_RECORDS = 1024;

/** A stored format. */
export interface FilesPosition<P extends Place> {
  /** The files that have been read to their end. */
  readonly finished: readonly { readonly path: string; readonly size: number }[];
  readonly current: (P & { readonly path: string }) | null;
  /** In a merge, the files that have been begun besides `current`. */
  readonly others?: readonly (P & { readonly path: string })[];
}

/** Gives out the entries for each path in turn, since a file may be listed more than once. */
function takerOf<E extends { readonly path: string }>(entries: readonly E[]): (path: string) => E | undefined {
  const byPath = new Map<string, E[]>();
  for (const entry of entries) byPath.set(entry.path, [...(byPath.get(entry.path) ?? []), entry]);
  return (path) => byPath.get(path)?.shift();
}

export class FilesReader<T, P extends Place> implements SourceReader<T, FilesPosition<P>> {
  private finished: FilesPosition<P>['finished'] = [];
  /** The files that are not finished. The last is the one whose turn it is. */
  private queue: Lane<T, P>[] = [];
  private queuedBytes = 0;
  private begun = new Set<Lane<T, P>>();
  protected readonly reading: Reading<T, P>;
  private hasPeeked = false;
  private readonly closing = new AbortController();
  private call: Promise<unknown> = Promise.resolve();

  constructor(
    protected readonly files: readonly ListedFile[],
    reading: Reading<T, P>,
  ) {
    // A pipe cannot be looked into and opened again, and may have nothing to say until the one before it is read.
    const canMerge = files.length > 1 && files.every(({ identity }) => identity !== undefined);
    this.reading = canMerge ? reading : { ...reading, timeOf: undefined };
    this.enqueue(files.map((file, rank) => new Lane(file, rank, this.reading, undefined)));
  }

  pull(): Promise<SourceBatch<T>> {
    const batch = this.reading.timeOf ? this.nextByTime() : this.nextInOrder();
    this.call = batch.catch(() => {});
    return batch;
  }

  position(): FilesPosition<P> {
    const [current = null, ...others] = Array.from(this.begun, (lane) => lane.place!);
    return others.length === 0 ? { finished: this.finished, current } : { finished: this.finished, current, others };
  }

  seek({ finished, current, others = [] }: FilesPosition<P>): void {
    const { name } = this.reading;
    const places = current ? [current, ...others] : [];
    const takeFinished = takerOf(finished);
    const takePlace = takerOf(places);
    const lanes = this.files.flatMap((file, rank) => {
      const before = takeFinished(file.path)?.size;
      if (before === undefined) return new Lane(file, rank, this.reading, takePlace(file.path));
      if (before === file.size) return [];
      throw changedError(
        name,
        file.path,
        `it had ${before} bytes when it was read to its end, and now has ${file.size}`,
      );
    });
    const gone = places.find(({ path }) => takePlace(path));
    if (gone) throw changedError(name, gone.path, 'it was being read, and is no longer among the files');
    this.finished = finished;
    this.enqueue(lanes);
  }

  lag(): number {
    let bytes = this.queuedBytes;
    for (const lane of this.begun) bytes -= lane.consumed;
    return Math.max(0, bytes);
  }

  async close(): Promise<void> {
    this.closing.abort();
    await this.call;
    await Promise.all(this.queue.map((lane) => lane.close()));
  }

  private enqueue(lanes: readonly Lane<T, P>[]): void {
    this.begun = new Set(lanes.filter(({ place }) => place));
    this.queue = [...this.begun, ...lanes.filter(({ place }) => !place)].reverse();
    this.queuedBytes = lanes.reduce((total, { length }) => total + length, 0);
  }

  private async nextInOrder(): Promise<SourceBatch<T>> {
    const { signal } = this.closing;
    while (this.queue.length > 0 && !signal.aborted) {
      const lane = this.queue.at(-1)!;
      await lane.fill(signal, false);
      this.begun.add(lane);
      const batch = lane.isEmpty ? undefined : lane.takeAll();
      if (lane.isOver) this.finish();
      if (batch) return batch;
    }
    return { values: [], done: true };
  }

  private async nextByTime(): Promise<SourceBatch<T>> {
    const { signal } = this.closing;
    if (!this.hasPeeked) await this.peek();
    const batch = new MergedBatch<T>();
    while (this.queue.length > 0 && batch.length < MERGED_RECORDS) {
      const lane = this.queue.at(-1)!;
      if (!lane.isEmpty) lane.takeOne(batch);
      else if (batch.length > 0 || signal.aborted) break;
      else {
        await lane.fill(signal, true);
        this.begun.add(lane);
      }
      if (lane.isOver) this.finish();
      else this.requeue();
    }
    return batch.length > 0 ? batch : { values: [], done: true };
  }

  private async peek(): Promise<void> {
    const { signal } = this.closing;
    this.hasPeeked = true;
    for (const lane of this.queue.toReversed()) if (!lane.place && !signal.aborted) await lane.peek(signal);
    this.queue.sort((a, b) => (a.precedes(b) ? 1 : -1));
  }

  /** Moves the lane whose turn it was to where its next time belongs. */
  private requeue(): void {
    const { queue } = this;
    const lane = queue.at(-1)!;
    if (!queue.at(-2)?.precedes(lane)) return;
    let low = 0;
    for (let high = queue.length - 2; low < high; ) {
      const middle = (low + high) >> 1;
      if (queue[middle]!.precedes(lane)) high = middle;
      else low = middle + 1;
    }
    queue.splice(low, 0, queue.pop()!);
  }

  private finish(): void {
    const lane = this.queue.pop()!;
    this.begun.delete(lane);
    this.queuedBytes -= lane.length;
    this.finished = [...this.finished, { path: lane.listed.path, size: lane.finalSize! }];
  }
}
