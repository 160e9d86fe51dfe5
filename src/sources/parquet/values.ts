/*
 * From what hyparquet decodes to the values of this library: times in epoch ms, and integers that are never rounded.
 *
 * hyparquet rounds decimals and the integers in JSON, and refuses intervals. So it is shown a schema without those
 * annotations, and what it gives for them is converted here, by the true schema.
 */
import type { ParquetParsers, SchemaElement, SchemaTree } from 'hyparquet';
import { parseJsonText } from '../../text/parse-json.js';

/** Never called with null. Throws where a cell is bad. */
export type Convert = (value: never) => unknown;

const LAST_TIME_MS = 8.64e15;
const DAY_MS = 86_400_000;
const KEPT_RAW = ['DECIMAL', 'JSON', 'BSON', 'INTERVAL'];

/** Beyond the times that there are, the extremes of a column stand for infinity. */
const bounded = (ms: number): number => (Math.abs(ms) > LAST_TIME_MS ? ms * Infinity : ms);

function floorMs(count: bigint, perMs: bigint): number {
  return bounded(Number(count / perMs) - Number(count < 0n && count % perMs !== 0n));
}

export function utf8(bytes: Uint8Array): string {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString();
}

export const PARSERS: Partial<ParquetParsers> = {
  timestampFromMilliseconds: (count) => bounded(Number(count)),
  timestampFromMicroseconds: (count) => floorMs(count, 1000n),
  timestampFromNanoseconds: (count) => floorMs(count, 1_000_000n),
  dateFromDays: (days) => bounded(days * DAY_MS),
  stringFromBytes: (bytes) => bytes && utf8(bytes),
};

const annotationOf = (element: SchemaElement): string => element.converted_type ?? element.logical_type?.type ?? '';

/** The element as hyparquet is to see it. */
export function withoutLossyAnnotation(element: SchemaElement): SchemaElement {
  const { converted_type, logical_type, ...bare } = element;
  return KEPT_RAW.includes(annotationOf(element)) ? bare : element;
}

/** Whether a column holds times, and if so whether they name an instant or only what some clock showed. */
export function timeKindOf(element: SchemaElement): 'instant' | 'wallClock' | undefined {
  if (element.logical_type?.type === 'TIMESTAMP') return element.logical_type.isAdjustedToUTC ? 'instant' : 'wallClock';
  if (annotationOf(element) === 'DATE') return 'wallClock';
  return element.type === 'INT96' || annotationOf(element).startsWith('TIMESTAMP') ? 'instant' : undefined;
}

function exactInteger(value: bigint): number | bigint {
  const number = Number(value);
  return Number.isSafeInteger(number) ? number : value;
}

function decimal(raw: number | bigint | Uint8Array, scale: number): number | bigint | string {
  const unscaled =
    raw instanceof Uint8Array
      ? BigInt.asIntN(raw.length * 8, BigInt(`0x0${Buffer.from(raw).toString('hex')}`))
      : BigInt(raw);
  const number = scale === 0 ? Number(unscaled) : Number(`${unscaled}e-${scale}`);
  if (Math.abs(number) <= Number.MAX_SAFE_INTEGER) return number;
  const unit = 10n ** BigInt(scale);
  if (unscaled % unit === 0n) return unscaled / unit;
  const digits = String(unscaled);
  return `${digits.slice(0, -scale)}.${digits.slice(-scale)}`;
}

function leafConverter(element: SchemaElement): Convert | undefined {
  const annotation = annotationOf(element);
  if (annotation === 'DECIMAL') {
    const scale = element.logical_type?.type === 'DECIMAL' ? element.logical_type.scale : (element.scale ?? 0);
    return (raw) => decimal(raw, scale);
  }
  if (annotation === 'JSON') return (bytes) => parseJsonText(utf8(bytes));
  if (annotation === 'ENUM') return utf8;
  if (timeKindOf(element))
    return element.converted_type === undefined && annotation === 'DATE' ? PARSERS.dateFromDays : undefined;
  if (element.type === 'INT64') return exactInteger;
  // Bytes are a view of a whole page, which a value that is kept would keep alive.
  return element.type?.endsWith('BYTE_ARRAY')
    ? (value) => (ArrayBuffer.isView(value) ? new Uint8Array(value) : value)
    : undefined;
}

/** Applies `convert` inside lists of any depth, and gives null for all that is missing. */
function throughLists(convert: Convert | undefined): (value: unknown) => unknown {
  const apply = (value: unknown): unknown => {
    if (value === undefined || value === null) return null;
    if (Array.isArray(value)) return value.map(apply);
    return convert ? convert(value as never) : value;
  };
  return apply;
}

function mapFields(converterFor: (name: string) => ((value: unknown) => unknown) | undefined): Convert {
  return (fields: Record<string, unknown>) =>
    Object.fromEntries(
      Object.entries(fields).map(([name, value]) => [name, (converterFor(name) ?? ((same) => same))(value)]),
    );
}

/** How to convert the cells of a column, or undefined if they are right as they are. */
export function converterOf({ element, children }: SchemaTree): Convert | undefined {
  const [first] = children;
  if (!first)
    return element.repetition_type === 'REPEATED' ? throughLists(leafConverter(element)) : leafConverter(element);
  if (element.logical_type?.type === 'VARIANT') return undefined;
  if (element.converted_type === 'LIST' && first.children.length <= 1) {
    return throughLists(converterOf(first.children[0] ?? first));
  }
  if (element.converted_type === 'MAP' && first.children[1]) {
    const convert = throughLists(converterOf(first.children[1]));
    return throughLists(mapFields(() => convert));
  }
  const converters = new Map(children.map((child) => [child.element.name, throughLists(converterOf(child))]));
  return throughLists(mapFields((name) => converters.get(name)));
}
