import { show } from '../../engine/options.js';
import { RecordError } from '../../engine/reject.js';
import { cellWriter } from './csv-cells.js';
import type { LineFormat } from './line-sink.js';
import { checkRow, type Fields, fieldOf } from './rows.js';

export interface CsvSettings {
  readonly columns: readonly string[] | null;
  readonly header: boolean;
  readonly delimiter: string;
  readonly escapeFormulas: boolean;
}

/** The columns that each file took from its first row. Part of the checkpoint format. */
export type FoundColumns = ReadonlyMap<string, readonly string[]>;

function checkFields(row: Fields, columns: readonly string[]): void {
  let index = 0;
  for (const name in row) {
    if (name === columns[index++] || fieldOf(row, name) === null || columns.includes(name)) continue;
    throw new RecordError(
      'invalid',
      `${show(name)} is a field that the first row did not have; list all as \`columns\``,
    );
  }
}

export class CsvLines implements LineFormat<unknown, FoundColumns> {
  private readonly found: Map<string, readonly string[]>;
  private readonly cellOf: (value: unknown) => string;

  constructor(
    private readonly settings: CsvSettings,
    snapshot: FoundColumns | undefined,
  ) {
    this.found = new Map(snapshot);
    this.cellOf = cellWriter(settings.delimiter, settings.escapeFormulas);
  }

  lineOf(value: unknown, path: string): string {
    const given = this.settings.columns;
    if (Array.isArray(value)) {
      const columns = given ?? this.found.get(path);
      if (!columns || columns.length === value.length) return this.join(value);
      throw new RecordError('invalid', `it has ${value.length} cells, but there are ${columns.length} columns`);
    }
    const row = checkRow(value);
    const known = given ?? this.found.get(path);
    const columns = known ?? Object.keys(row);
    if (columns.length === 0) throw new RecordError('invalid', 'a row must have a field');
    if (!given) checkFields(row, columns);
    const line = this.join(columns.map((name) => fieldOf(row, name)));
    if (!known) this.found.set(path, columns);
    return line;
  }

  headerOf(path: string): string | undefined {
    const columns = this.settings.columns ?? this.found.get(path);
    return columns && this.settings.header ? this.join(columns) : undefined;
  }

  snapshot(): FoundColumns {
    return new Map(this.found);
  }

  private join(values: readonly unknown[]): string {
    let line = this.cellOf(values[0]);
    for (let index = 1; index < values.length; index++) line += this.settings.delimiter + this.cellOf(values[index]);
    // Readers skip an empty line.
    return line || '""';
  }
}
