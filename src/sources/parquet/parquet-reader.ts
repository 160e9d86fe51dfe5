import { show } from '../../engine/options.js';
import type { SourceBatch, SourceReader, SourceReject } from '../../runtime/source-spec.js';
import { fileError } from '../files/expand-paths.js';
import { type Field, fieldsOf, type Selection } from './fields.js';
import { ParquetFile, type RowGroup } from './parquet-file.js';

/** A stored format. */
export interface ParquetPosition {
  readonly file: string;
  /** The file's place in the list, which tells apart a file that is listed twice. */
  readonly index: number;
  /** The file's length in bytes, to notice that it was replaced. Null before it is opened. */
  readonly size: number | null;
  /** How many of its rows have been read. */
  readonly row: number;
}

const BATCH_ROWS = 1024;

/** Reads a list of files in order, holding one open file and one row group. */
export class ParquetReader<T> implements SourceReader<T, ParquetPosition> {
  private index = 0;
  private size: number | null = null;
  private row = 0;
  private file: ParquetFile | undefined = undefined;
  private fields: readonly Field[] = [];
  private group: RowGroup | undefined = undefined;
  private pulling: Promise<unknown> = Promise.resolve();
  private closed = false;

  constructor(
    private readonly paths: readonly string[],
    private readonly selection: Selection,
  ) {}

  private get path(): string {
    return this.paths[this.index]!;
  }

  position(): ParquetPosition {
    return { file: this.path, index: this.index, size: this.size, row: this.row };
  }

  seek({ file, index, size, row }: ParquetPosition): void {
    if (size === null && index === 0) return;
    this.index = this.paths[index] === file ? index : this.paths.indexOf(file);
    if (this.index < 0) throw fileError('fromParquet', file, new Error('the checkpoint is in it, but it is gone'));
    this.size = size;
    this.row = row;
  }

  pull(): Promise<SourceBatch<T>> {
    const batch = this.next().catch((error) => Promise.reject(fileError('fromParquet', this.path, error)));
    this.pulling = batch;
    return batch;
  }

  async close(): Promise<void> {
    this.closed = true;
    await this.pulling.catch(() => {});
    await this.closeFile();
  }

  private async next(): Promise<SourceBatch<T>> {
    while (!this.closed) {
      const file = this.file ?? (await this.openFile());
      if (this.row < file.rows) {
        if (!this.group || this.row >= this.group.end) {
          this.group = undefined;
          this.group = await file.groupAt(
            this.row,
            this.fields.map(({ column }) => column),
          );
        }
        return this.batchOf(this.group);
      }
      await this.closeFile();
      if (this.index === this.paths.length - 1) break;
      this.index++;
      this.size = null;
      this.row = 0;
    }
    return { values: [], done: true };
  }

  private async openFile(): Promise<ParquetFile> {
    const file = await ParquetFile.open(this.path);
    this.file = file;
    if (this.size !== null && this.size !== file.size) throw new Error('it has changed since the checkpoint');
    this.size = file.size;
    // Nothing can be missing from a file that has neither rows nor columns.
    this.fields = file.rows === 0 && file.columns.length === 0 ? [] : fieldsOf(file.columns, this.selection);
    return file;
  }

  private async closeFile(): Promise<void> {
    const { file } = this;
    this.file = undefined;
    this.group = undefined;
    await file?.close();
  }

  private batchOf({ start, end, columns }: RowGroup): SourceBatch<T> {
    const { fields, path: file } = this;
    // Has every field as its own, so a copy has its final shape and `__proto__` is a name like any other.
    const template: Record<string, unknown> = Object.fromEntries(fields.map(({ name }) => [name, null]));
    const values: T[] = [];
    const lines: number[] = [];
    const rejects: SourceReject[] = [];
    const last = Math.min(end, this.row + BATCH_ROWS);
    for (let row = this.row; row < last; row++) {
      const record = { ...template };
      let at = 0;
      try {
        for (; at < fields.length; at++) record[fields[at]!.name] = fields[at]!.read(columns[at]?.[row - start]);
        values.push(record as T);
        lines.push(row + 1);
      } catch (error) {
        const column = fields[at]!.column ?? fields[at]!.name;
        const message = `${column}: ${error instanceof Error ? error.message : show(error)}`;
        const cells = fields.flatMap((field, place) =>
          field.column === undefined ? [] : [[field.column, columns[place]![row - start] ?? null]],
        );
        const reason = error instanceof SyntaxError ? 'corrupt' : 'invalid';
        rejects.push({ reason, message, value: Object.fromEntries(cells), file, line: row + 1, column });
      }
    }
    this.row = last;
    return { values, rejects, locate: (index) => ({ file, line: lines[index] }) };
  }
}
