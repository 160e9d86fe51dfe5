import { show } from '../../engine/options.js';
import { RecordError } from '../../engine/reject.js';
import { isDate, toEpochMs } from '../../engine/time.js';
import { jsonText } from '../../text/json/json-text.js';
import { checkRow, type Fields, fieldOf } from './rows.js';

/** The type of a column that `toParquet` writes. */
export type ParquetType = 'string' | 'number' | 'integer' | 'bigint' | 'boolean' | 'time' | 'bytes' | 'json';

function toInt64(value: unknown): bigint | undefined {
  if (typeof value === 'bigint') return BigInt.asIntN(64, value) === value ? value : undefined;
  return Number.isSafeInteger(value) ? BigInt(value as number) : undefined;
}

function toDouble(value: unknown): number | undefined {
  if (typeof value === 'bigint') return Number.isSafeInteger(Number(value)) ? Number(value) : undefined;
  return typeof value === 'number' ? value : undefined;
}

function toTimestamp(value: unknown): bigint | undefined {
  const ms = toEpochMs(value);
  return Math.abs(ms) <= 8.64e15 ? BigInt(Math.floor(ms)) : undefined;
}

/** For each type, what it holds, and a value's cell: undefined if the value does not fit exactly. */
const CELLS: Readonly<Record<ParquetType, readonly [string, (value: unknown) => unknown]>> = {
  string: ['text', (value) => (typeof value === 'string' ? value : undefined)],
  number: ['numbers', toDouble],
  integer: ['whole numbers of 64 bits', toInt64],
  bigint: ['whole numbers of 64 bits', toInt64],
  boolean: ['true or false', (value) => (typeof value === 'boolean' ? value : undefined)],
  time: ['times', toTimestamp],
  bytes: ['bytes', (value) => (value instanceof Uint8Array ? Uint8Array.from(value) : undefined)],
  json: ['JSON', jsonText],
};

export const PARQUET_TYPES = ['string', 'number', 'integer', 'bigint', 'boolean', 'time', 'bytes', 'json'] as const;

function typeOf(value: unknown): ParquetType {
  const type = typeof value;
  if (type === 'string' || type === 'number' || type === 'bigint' || type === 'boolean') return type;
  if (value instanceof Uint8Array) return 'bytes';
  return isDate(value) || (value as { isLuxonDateTime?: boolean }).isLuxonDateTime ? 'time' : 'json';
}

export interface Column {
  readonly name: string;
  /** Undefined while it has had only nulls. */
  readonly type: ParquetType | undefined;
  /** Whether it has had a number that would not fit in a column of integers. */
  hasFraction: boolean;
}

/** After this many rows the columns are fixed, since a row group may be written. */
const ROWS_TO_INFER_FROM = 10_000;
const CURE = 'give the columns and their types as `columns`';

/**
 * The columns of one run of `toParquet`, and the cells of each row.
 *
 * Unless they are given, a column is added when its field is first seen, and gets the type of its first value. Whole
 * numbers give way to a bigint. A row that is rejected changes nothing.
 */
export class ParquetColumns {
  private list: Column[];
  private readonly names: Set<string>;
  private readonly areGiven: boolean;
  areFixed: boolean;
  private rows = 0;

  constructor(given: Readonly<Record<string, ParquetType>> | undefined) {
    this.list = Object.entries(given ?? {}).map(([name, type]) => ({ name, type, hasFraction: false }));
    this.names = new Set(this.list.map(({ name }) => name));
    this.areGiven = given !== undefined;
    this.areFixed = this.areGiven;
  }

  /** Fixes the columns, and gives them. One that has had only nulls becomes JSON, which holds whatever follows. */
  fix(): readonly Column[] {
    if (!this.areFixed) this.list = this.list.map((column) => ({ ...column, type: column.type ?? 'json' }));
    this.areFixed = true;
    return this.list;
  }

  /** A row's cells. An early row may lack the last ones, and have a number where the column became one of bigints. */
  cellsOf(value: unknown): unknown[] {
    const row = checkRow(value);
    const columns = this.areGiven ? this.list : this.columnsFor(row);
    if (columns.length === 0) throw new RecordError('invalid', 'a row must have a field');
    const cells = columns.map((column) => this.cellOf(column, fieldOf(row, column.name)));
    if (!this.areFixed) this.adopt(columns, cells);
    return cells;
  }

  private columnsFor(row: Fields): Column[] {
    let columns = this.list;
    for (const name of Object.keys(row)) {
      if (this.names.has(name)) continue;
      if (!this.areFixed) columns = [...columns, { name, type: undefined, hasFraction: false }];
      else if (row[name] !== undefined && row[name] !== null) {
        throw new RecordError('invalid', `${show(name)} is a field that the first rows did not have; ${CURE}`);
      }
    }
    if (this.areFixed) return columns;
    return columns.map((column) => {
      const field = fieldOf(row, column.name);
      if (field === null) return column;
      const widens = column.type === 'number' && typeof field === 'bigint' && !column.hasFraction;
      return column.type === undefined || widens ? { ...column, type: typeOf(field) } : column;
    });
  }

  private cellOf({ name, type }: Column, field: unknown): unknown {
    if (field === null || type === undefined) return null;
    const [holds, convert] = CELLS[type];
    const cell = convert(field);
    if (cell !== undefined) return cell;
    const cure = this.areGiven ? '' : `; ${CURE}`;
    throw new RecordError('invalid', `column ${show(name)} holds ${holds}, but this row has ${show(field)}${cure}`);
  }

  private adopt(columns: Column[], cells: readonly unknown[]): void {
    this.list = columns;
    columns.forEach((column, index) => {
      this.names.add(column.name);
      if (typeof cells[index] === 'number' && !Number.isSafeInteger(cells[index])) column.hasFraction = true;
    });
    if (++this.rows >= ROWS_TO_INFER_FROM) this.fix();
  }
}
