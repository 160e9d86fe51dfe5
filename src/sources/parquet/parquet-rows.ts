import { FINGERPRINT_BYTES } from '../../disk/file-bytes.js';
import { show } from '../../engine/options.js';
import { type Warn, withWarn } from '../../engine/warning.js';
import { Batch } from '../files/batch.js';
import { tailOf } from '../files/bookmark.js';
import type { ListedFile } from '../files/expand-paths.js';
import type { OpenFile } from '../files/open-file.js';
import { type Field, fieldsOf, type Selection } from './fields.js';
import { BadCell } from './nesting.js';
import { ParquetFile, type RowGroup } from './parquet-file.js';

/** A place in a Parquet file. A stored format. */
export interface ParquetPlace {
  readonly size: number;
  /** The fingerprint of the end of its footer. Checkpoints of 0.1.0 have none. */
  readonly footer?: string;
  /** The first row that has not been delivered, counted from 1. */
  readonly line: number;
}

const BATCH_ROWS = 1024;
const BATCH_CELLS = 1 << 18;

type Cells = readonly (ArrayLike<unknown> | undefined)[];

/** One open Parquet file, being read as records. */
export class ParquetRows<T> implements OpenFile<T, ParquetPlace> {
  private batch: Batch<T>;
  private readonly fields: readonly Field[];
  /** Has every field as its own, so a copy has its final shape and `__proto__` is a name like any other. */
  private readonly template: Record<string, unknown>;
  private group: RowGroup | undefined = undefined;
  /** How many rows have been decoded. A row group can only be entered at its start. */
  private row = 0;

  private constructor(
    path: string,
    private readonly file: ParquetFile,
    selection: Selection,
    private readonly warn: Warn,
    private readonly footer: string,
    private readonly firstRow: number,
    private readonly endRow: number,
  ) {
    this.batch = new Batch(path);
    // Nothing can be missing from a file that has neither rows nor columns.
    this.fields = file.rows === 0 && file.columns.length === 0 ? [] : fieldsOf(file.columns, selection);
    this.template = Object.fromEntries(this.fields.map(({ name }) => [name, null]));
  }

  /** Gives undefined if it is not the file that `from` was made in. */
  static async open<T>(
    { path, part }: ListedFile,
    selection: Selection,
    warn: Warn,
    from?: ParquetPlace,
  ): Promise<ParquetRows<T> | undefined> {
    const file = await ParquetFile.open(path);
    let rows: ParquetRows<T> | undefined;
    try {
      const size = file.bytes.byteLength;
      const footer = tailOf(new Uint8Array(await file.bytes.slice(Math.max(0, size - FINGERPRINT_BYTES)))).hash;
      if (from === undefined || (from.size === size && (from.footer ?? footer) === footer)) {
        const [first, end] = part ? [file.cutNear(part.start / size), file.cutNear(part.end / size)] : [0, file.rows];
        rows = new ParquetRows(path, file, selection, warn, footer, from ? from.line - 1 : first, end);
      }
      return rows;
    } finally {
      if (rows === undefined) await file.close();
    }
  }

  get place(): ParquetPlace {
    return { size: this.size, footer: this.footer, line: this.rowsBehind + 1 };
  }

  get size(): number {
    return this.file.bytes.byteLength;
  }

  get consumed(): number {
    return Math.floor((this.size * this.rowsBehind) / Math.max(1, this.file.rows));
  }

  get hasRecords(): boolean {
    return !this.batch.isEmpty;
  }

  async read(): Promise<boolean> {
    if (this.rowsBehind >= this.endRow) return false;
    if (this.group === undefined || this.row === this.group.end) {
      const columns = this.fields.map(({ column }) => column);
      this.group = this.file.groupAt(this.rowsBehind, columns);
      this.row = this.group.start;
    }
    const count = Math.min(this.group.end - this.row, BATCH_ROWS, Math.ceil(BATCH_CELLS / this.fields.length));
    const cells: Cells[number][] = [];
    for (const read of this.group.columns) cells.push(await read?.(count));
    withWarn(this.warn, () => {
      for (let index = Math.max(0, this.firstRow - this.row); index < count; index++) this.add(cells, index);
    });
    this.row += count;
    return true;
  }

  takeBatch(): Batch<T> {
    const { batch } = this;
    this.batch = new Batch(batch.file);
    return batch;
  }

  close(): Promise<void> {
    return this.file.close();
  }

  private get rowsBehind(): number {
    return Math.max(this.row, this.firstRow);
  }

  private add(cells: Cells, index: number): void {
    const { fields, batch } = this;
    const line = this.row + index + 1;
    const record = { ...this.template };
    let at = 0;
    try {
      for (; at < fields.length; at++) record[fields[at]!.name] = fields[at]!.read(cells[at]?.[index]);
      batch.values.push(record as T);
      batch.lines.push(line);
    } catch (error) {
      const column = fields[at]!.column?.element.name ?? fields[at]!.name;
      const message = `${column}: ${error instanceof Error ? error.message : show(error)}`;
      const found = fields.flatMap((field, place) => {
        const cell = cells[place]?.[index];
        return field.column ? [[field.column.element.name, cell instanceof BadCell ? cell.value : cell]] : [];
      });
      const reason = error instanceof SyntaxError ? 'corrupt' : 'invalid';
      batch.rejects.push({ reason, message, value: Object.fromEntries(found), file: batch.file, line, column });
    }
  }
}
