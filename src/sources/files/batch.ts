import type { RecordLocation } from '../../engine/reject.js';
import type { SourceBatch, SourceReject } from '../../runtime/source-spec.js';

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
