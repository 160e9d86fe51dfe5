import type { Batch, MergedBatch } from './batch.js';
import { fileError, type ListedFile } from './expand-paths.js';
import { type OpenFile, type Place, placeLostError, type Reading } from './open-file.js';

/** One file of a source: how far it has been handed on, and the batch that has been read beyond that. */
export class Lane<T, P extends Place> {
  /** In a merge, when it next has to be attended to: the time of its next value, or at once if that is not known. */
  time = -Infinity;
  /** Its bytes, once it has been read to its end. */
  finalSize: number | undefined = undefined;
  private file: OpenFile<T, P> | undefined = undefined;
  private batch: Batch<T> | undefined = undefined;
  private times: Float64Array | undefined = undefined;
  private valuesTaken = 0;
  private rejectsTaken = 0;

  constructor(
    readonly listed: ListedFile,
    /** Its place in the source's list, which settles the order of equal times. */
    readonly rank: number,
    private readonly reading: Reading<T, P>,
    private saved: (P & { readonly path: string }) | undefined,
  ) {}

  /** Where a restart goes on, unless it has not been opened. */
  get place(): (P & { readonly path: string }) | undefined {
    const line = this.valuesTaken > 0 ? this.batch?.lines[this.valuesTaken] : undefined;
    if (line !== undefined && line !== this.saved!.line) this.saved = { ...this.saved!, line };
    return this.saved;
  }

  /** How many bytes it has to read in all. */
  get length(): number {
    const { part, size } = this.listed;
    return part ? part.end - part.start : size;
  }

  get consumed(): number {
    const { part } = this.listed;
    const bytes = this.finalSize ?? this.file?.consumed ?? 0;
    return part ? Math.max(0, Math.min(bytes, part.end) - part.start) : bytes;
  }

  get isEmpty(): boolean {
    return this.batch === undefined;
  }

  get isOver(): boolean {
    return this.isEmpty && this.finalSize !== undefined;
  }

  precedes(other: Lane<T, P>): boolean {
    return this.time < other.time || (this.time === other.time && this.rank < other.rank);
  }

  /** Learns the first time of a file that has not been begun, and keeps nothing else. */
  async peek(signal: AbortSignal): Promise<void> {
    await this.fill(signal, false);
    await this.close();
    this.batch = this.times = this.saved = this.finalSize = undefined;
  }

  /** Reads the next batch. With `looksAhead` a file of one batch is seen to end, so that it need not stay open. */
  async fill(signal: AbortSignal, looksAhead: boolean): Promise<void> {
    const isFirst = this.file === undefined;
    const file = this.file ?? (await this.open(signal));
    let hasMore = true;
    try {
      while (hasMore && !file.hasRecords && !signal.aborted) hasMore = await file.read();
      if (hasMore && isFirst && looksAhead) hasMore = await file.read();
      if (!hasMore) await this.close();
    } catch (error) {
      throw fileError(this.reading.name, this.listed.path, error);
    }
    if (!hasMore) this.finalSize = this.listed.identity ? file.size : this.listed.size;
    if (file.hasRecords) this.hold(file.takeBatch());
  }

  takeAll(): Batch<T> {
    const batch = this.batch!;
    this.release();
    return batch;
  }

  /** Hands on the next value, and the rejects that come before the one after it. */
  takeOne(into: MergedBatch<T>): void {
    const batch = this.batch!;
    const { lines, rejects } = batch;
    if (lines.length > 0) into.add(batch, this.valuesTaken++);
    const nextLine = this.valuesTaken < lines.length ? lines[this.valuesTaken]! : Infinity;
    while (this.rejectsTaken < rejects.length && rejects[this.rejectsTaken]!.line! < nextLine) {
      into.rejects.push(rejects[this.rejectsTaken++]!);
    }
    if (nextLine === Infinity) this.release();
    else this.time = this.times![this.valuesTaken]!;
  }

  async close(): Promise<void> {
    const { file } = this;
    this.file = undefined;
    await file?.close();
  }

  private async open(signal: AbortSignal): Promise<OpenFile<T, P>> {
    const { name, open } = this.reading;
    const { path } = this.listed;
    this.file = await open(this.listed, this.saved, signal).catch((error) => {
      throw fileError(name, path, error);
    });
    if (this.file === undefined) throw placeLostError(name, path, this.saved!);
    this.saved = { ...this.file.place, path };
    return this.file;
  }

  private hold(batch: Batch<T>): void {
    const { timeOf } = this.reading;
    this.batch = batch;
    this.valuesTaken = this.rejectsTaken = 0;
    if (timeOf === undefined) return;
    this.times = new Float64Array(batch.values.length);
    // A value without a time goes with the one after it, so a title does not make a file open before its turn.
    this.time = -Infinity;
    for (let index = batch.values.length - 1; index >= 0; index--) {
      const time = timeOf(batch.values[index]!);
      if (!Number.isNaN(time)) this.time = time;
      this.times[index] = this.time;
    }
  }

  private release(): void {
    this.batch = this.times = undefined;
    this.time = -Infinity;
    if (this.file) this.saved = { ...this.file.place, path: this.listed.path };
  }
}
