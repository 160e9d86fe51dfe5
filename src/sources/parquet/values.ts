/*
 * From what hyparquet decodes to the values of this library: times in epoch ms, and integers that are never rounded.
 *
 * hyparquet rounds decimals and the integers in JSON, and refuses intervals. So it is shown a schema without those
 * annotations, and what it gives for them is converted here, by the true schema.
 */
import type { ParquetParsers, SchemaElement } from 'hyparquet';
import { parseJsonText } from '../../text/json/parse-json.js';
import { decimalText, unscaledOf } from '../../text/values/decimal.js';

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

export const annotationOf = (element: SchemaElement): string =>
  element.converted_type ?? element.logical_type?.type ?? '';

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

const scaleOf = ({ logical_type, scale = 0 }: SchemaElement): number =>
  logical_type?.type === 'DECIMAL' ? logical_type.scale : scale;

function decimal(unscaled: bigint, scale: number): number | bigint | string {
  const number = scale === 0 ? Number(unscaled) : Number(`${unscaled}e-${scale}`);
  if (Math.abs(number) <= Number.MAX_SAFE_INTEGER) return number;
  const unit = 10n ** BigInt(scale);
  return unscaled % unit === 0n ? unscaled / unit : decimalText(unscaled, scale);
}

/** How to convert the cells of a column without children, or undefined if they are right as they are. */
export function leafConverter(element: SchemaElement): Convert | undefined {
  const annotation = annotationOf(element);
  if (annotation === 'DECIMAL') {
    const scale = scaleOf(element);
    return (raw) => decimal(unscaledOf(raw), scale);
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

/** How to write the cells that lose something as numbers: a decimal with all its digits, and a date as its day. */
export function textConverter(element: SchemaElement): ((cell: never) => string) | undefined {
  if (annotationOf(element) === 'DECIMAL') return (raw) => decimalText(unscaledOf(raw), scaleOf(element));
  if (annotationOf(element) !== 'DATE') return undefined;
  const toMs = leafConverter(element);
  return (cell) => {
    const ms = (toMs ? toMs(cell) : cell) as number;
    return Number.isFinite(ms) ? new Date(ms).toISOString().split('T')[0]! : String(ms);
  };
}
