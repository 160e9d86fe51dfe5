import type { SchemaTree } from 'hyparquet';
import { show } from '../../engine/options.js';
import { RecordError } from '../../engine/reject.js';
import { cellReader } from '../../text/csv/cell-reader.js';
import { findNames } from '../../text/csv/match-layout.js';
import type { Column, CsvSettings } from '../../text/csv/settings.js';
import { BadCell, isFlat } from './nesting.js';
import { leafConverter, textConverter, timeKindOf, utf8 } from './values.js';

/** Which columns to read, and as what. With neither `names` nor `format.columns`, all are read as they are. */
export interface Selection {
  readonly names: readonly string[] | undefined;
  readonly format: CsvSettings;
  /** Whether times without a zone are in another than UTC. */
  readonly hasZone: boolean;
}

/** One field of a record. */
export interface Field {
  readonly name: string;
  /** Undefined where the file lacks a column that has a default. */
  readonly column: SchemaTree | undefined;
  /** Takes null too. Throws where the cell is bad. */
  read(cell: unknown): unknown;
}

function naturalReader(node: SchemaTree, { format, hasZone }: Selection): Field['read'] {
  if (!isFlat(node)) {
    return (cell) => {
      if (cell instanceof BadCell) throw cell.error;
      return cell;
    };
  }
  if (hasZone && timeKindOf(node.element) === 'wallClock') {
    return (ms) =>
      Number.isFinite(ms) ? format.parseTime(new Date(ms as number).toISOString().slice(0, -1)) : (ms ?? null);
  }
  const convert = leafConverter(node.element);
  if (!convert) return (cell) => cell ?? null;
  return (cell) => (cell === undefined || cell === null ? null : convert(cell as never));
}

function textOf(value: unknown): string {
  if (value === null) return '';
  if (value instanceof Uint8Array) return utf8(value);
  if (typeof value !== 'object') return String(value);
  throw new RecordError('invalid', `${show(value)} is not a single value`);
}

/** A cell that has the wanted type is taken as it is. Any other is read from its text, as it would be from CSV. */
function typedReader(column: Column, node: SchemaTree | undefined, selection: Selection): Field['read'] {
  const { format } = selection;
  const { type } = column;
  const natural = node ? naturalReader(node, selection) : () => null;
  const isTime = node !== undefined && timeKindOf(node.element) !== undefined;
  const isText = node?.element.type === 'BYTE_ARRAY';
  const fromText = cellReader(column, isText ? (format.decimal ?? null) : '.', format) ?? ((text: string) => text);
  const wantsText = type === 'string' || typeof type === 'function';
  const toText = wantsText && node && isFlat(node) ? textConverter(node.element) : undefined;
  return (cell) => {
    const value = toText && cell !== null ? toText(cell as never) : natural(cell);
    if (typeof value === 'string') return fromText(value);
    if (typeof value === 'number') {
      if (type === 'number' || (type === 'integer' && Number.isSafeInteger(value))) return value;
      if (isTime && Number.isFinite(value) && type === 'time') return value;
      if (isTime && Number.isFinite(value) && wantsText) return fromText(new Date(value).toISOString());
    }
    if (value === null && !wantsText && !column.optional) throw new RecordError('invalid', 'it is null');
    return fromText(textOf(value));
  };
}

/** The fields that a file with these top-level columns gives. Throws if one that is asked for is missing. */
export function fieldsOf(nodes: readonly SchemaTree[], selection: Selection): Field[] {
  const present = nodes.map(({ element }) => element.name);
  const { names, format } = selection;
  if (!names && !format.columns) {
    return nodes.map((node) => ({ name: node.element.name, column: node, read: naturalReader(node, selection) }));
  }
  const wanted: readonly Column[] =
    format.columns ??
    names!.map((field) => ({ field, names: [field], type: 'string', optional: false, default: undefined }));
  const places = findNames(present, wanted);
  const missing = wanted.filter(({ optional }, at) => !optional && places[at]! < 0).map((one) => show(one.names[0]));
  if (missing.length > 0) {
    throw new Error(
      `it has no column ${missing.join(' or ')}; its columns are ${present.slice(0, 50).map(show).join(', ')}`,
    );
  }
  return wanted.map((column, at) => {
    const node = nodes[places[at]!];
    const read = format.columns ? typedReader(column, node, selection) : naturalReader(node!, selection);
    return { name: column.field, column: node, read };
  });
}
