import type { SinkWriter } from '../../runtime/define/define-sink.js';
import { type OutputRun, openOutput } from './open-output.js';
import type { FileSettings } from './options.js';
import { type Output, writing } from './output.js';
import type { ParquetColumns } from './parquet-columns.js';
import { ParquetFile, type ParquetLibrary } from './parquet-file.js';

export interface ParquetRow {
  readonly path: string;
  readonly cells: readonly unknown[];
}

/** One file, and the rows that wait for its next row group. */
interface Part {
  readonly path: string;
  file: ParquetFile | undefined;
  rows: (readonly unknown[])[];
  bytes: number;
}

/** With about this much waiting for all files together, the largest row groups are written early. */
const MAX_WAITING_BYTES = 64 << 20;
const BYTES_PER_CELL = 24;

function bytesIn(cells: readonly unknown[]): number {
  let bytes = BYTES_PER_CELL * (cells.length + 1);
  for (const cell of cells) if (typeof cell === 'string' || cell instanceof Uint8Array) bytes += cell.length;
  return bytes;
}

/** Gathers rows for each file into row groups. All files of a run have the same columns. */
export class ParquetSinkWriter<T> implements SinkWriter<T, ParquetRow, undefined> {
  private library: ParquetLibrary | undefined = undefined;
  private output: Output | undefined = undefined;
  private readonly parts = new Map<string, Part>();
  private waitingBytes = 0;

  constructor(
    private readonly settings: FileSettings<T>,
    private readonly columns: ParquetColumns,
    private readonly rowGroupSize: number,
    private readonly run: Pick<OutputRun, 'warn' | 'isEnding'>,
  ) {}

  encode(value: T): ParquetRow {
    return { path: this.settings.destination.pathOf(value), cells: this.columns.cellsOf(value) };
  }

  async open(): Promise<void> {
    const { operator, destination } = this.settings;
    this.library = await import('hyparquet-writer');
    const run = { ...this.run, append: false, checkpointed: false, state: undefined };
    this.output = await openOutput({ ...run, operator, fixed: destination.fixed });
  }

  async write(rows: ParquetRow[]): Promise<void> {
    for (const { path, cells } of rows) {
      const part = this.partOf(path);
      const bytes = bytesIn(cells);
      part.rows.push(cells);
      part.bytes += bytes;
      this.waitingBytes += bytes;
      if (part.rows.length >= this.rowGroupSize && this.columns.areFixed) await this.flush(part, true);
      else if (this.waitingBytes >= MAX_WAITING_BYTES) await this.flushLargest();
    }
  }

  async finish(): Promise<void> {
    const { fixed } = this.settings.destination;
    if (fixed !== undefined) this.partOf(fixed);
    await this.stop();
  }

  async stop(): Promise<void> {
    const { output } = this;
    if (!output) return;
    try {
      for (const part of this.parts.values()) {
        await this.flush(part, false);
        await this.append(part, (file) => file.footer());
      }
      await output.prepare();
      await output.commit();
    } finally {
      await output.close();
    }
  }

  async abort(): Promise<void> {
    await this.output?.close();
  }

  private partOf(path: string): Part {
    let part = this.parts.get(path);
    if (!part) {
      part = { path, file: undefined, rows: [], bytes: 0 };
      this.parts.set(path, part);
    }
    return part;
  }

  private async flushLargest(): Promise<void> {
    for (const part of [...this.parts.values()].sort((a, b) => b.bytes - a.bytes)) {
      if (this.waitingBytes < MAX_WAITING_BYTES / 2) return;
      await this.flush(part, false);
    }
  }

  private async flush(part: Part, onlyFullGroups: boolean): Promise<void> {
    const { rows } = part;
    const end = onlyFullGroups ? rows.length - (rows.length % this.rowGroupSize) : rows.length;
    part.rows = rows.slice(end);
    const bytesLeft = part.rows.reduce((sum, cells) => sum + bytesIn(cells), 0);
    this.waitingBytes -= part.bytes - bytesLeft;
    part.bytes = bytesLeft;
    for (let start = 0; start < end; start += this.rowGroupSize) {
      await this.append(part, (file) => file.rowGroup(rows.slice(start, start + this.rowGroupSize)));
    }
  }

  private async append(part: Part, encode: (file: ParquetFile) => Promise<Uint8Array>): Promise<void> {
    const { operator, isGzip } = this.settings;
    const { path } = part;
    part.file ??= new ParquetFile(this.library!, this.columns.fix(), isGzip(path));
    await this.output!.append(path, await writing(operator, path, () => encode(part.file!)));
  }
}
