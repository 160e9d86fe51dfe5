import type { RecordLocation } from '../../engine/reject.js';
import type { SourceBatch, SourceReject } from '../../runtime/contracts/source-spec.js';

/** What has been read from one file, and not yet handed on. */
export class Batch<T> implements SourceBatch<T> {
  readonly values: T[] = [];
  readonly lines: number[] = [];
  readonly rejects: SourceReject[] = [];

  constructor(readonly file: string) {}

  get isEmpty(): boolean {
    return this.values.length === 0 && this.rejects.length === 0;
  }

  locate(index: number): RecordLocation {
    return { file: this.file, line: this.lines[index]! };
  }
}

/** Records of several files, in the order in which they are handed on. */
export class MergedBatch<T> implements SourceBatch<T> {
  readonly values: T[] = [];
  readonly rejects: SourceReject[] = [];
  private readonly files: string[] = [];
  private readonly lines: number[] = [];

  get length(): number {
    return this.values.length + this.rejects.length;
  }

  add(from: Batch<T>, index: number): void {
    this.values.push(from.values[index]!);
    this.files.push(from.file);
    this.lines.push(from.lines[index]!);
  }

  locate(index: number): RecordLocation {
    return { file: this.files[index]!, line: this.lines[index]! };
  }
}
