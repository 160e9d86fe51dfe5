import { show } from '../../../engine/options.js';
import { RecordError } from '../../../engine/reject.js';
import { toEpochMs } from '../../../engine/time.js';
import { decimalText, unscaledOf } from '../../../text/values/decimal.js';
import { parseUtcTime } from '../../../text/values/parse-time.js';
import type { Conversion } from './converted-type.js';
import type { Definition } from './internals.js';

const DAY_MS = 86_400_000;
const LAST_TIME_MS = 8.64e15;
/** The most digits that PostgreSQL allows. A damaged scale could ask for billions. */
const MAX_SCALE = 131_072;
const DECIMAL = /^([+-]?\d+)(?:\.(\d+))?(?:e([+-]?\d{1,3}))?$/i;

/** Beyond the times that there are, a database's extremes stand for infinity. */
const bounded = (ms: number): number => (Math.abs(ms) > LAST_TIME_MS ? ms * Infinity : ms);

const DAYS: Conversion = {
  kind: 'time',
  takes: 'the epoch ms of a midnight in UTC',
  read: (days: number) => bounded(days * DAY_MS),
  write(value) {
    const days = toEpochMs(value) / DAY_MS;
    if (Math.abs(days) === Infinity) return Math.sign(days) * (2 ** 31 - 1);
    return Number.isInteger(days) ? days : undefined;
  },
};

const ticks = (perMs: bigint): Conversion => ({
  kind: 'time',
  takes: 'a time in whole epoch ms',
  read(stored: number | bigint) {
    const count = BigInt(stored);
    return bounded(Number(count / perMs) - Number(count % perMs < 0n));
  },
  write(value) {
    const ms = toEpochMs(value);
    if (Math.abs(ms) === Infinity && perMs <= 1000n) return BigInt(Math.sign(ms)) * (2n ** 63n - 1n);
    return Number.isSafeInteger(ms) ? BigInt(ms) * perMs : undefined;
  },
});

const ISO_TIME: Conversion = {
  kind: 'time',
  takes: 'a time in whole epoch ms',
  read(text: string) {
    if (/^-?infinity$/.test(text)) return text[0] === '-' ? -Infinity : Infinity;
    const ms = parseUtcTime(text.replace(/(?<=-\d\d)Z$/, ''));
    if (Number.isNaN(ms)) throw new RecordError('invalid', `${show(text)} is not a time`);
    return ms;
  },
  write(value) {
    const ms = bounded(toEpochMs(value));
    if (Math.abs(ms) === Infinity) return String(ms).toLowerCase();
    return Number.isInteger(ms) ? new Date(ms).toISOString() : undefined;
  },
};

const ISO_DATE: Conversion = {
  ...DAYS,
  read: ISO_TIME.read,
  write: (value) =>
    DAYS.write(value) === undefined ? undefined : (ISO_TIME.write(value) as string).replace(/T.*/, 'Z'),
};

/** The digits of a decimal as an integer, and how many of them follow the point. */
function parseDecimal(value: unknown): { unscaled: bigint; scale: number } | undefined {
  const parts = ['string', 'number', 'bigint'].includes(typeof value) ? DECIMAL.exec(String(value)) : null;
  if (parts === null) return undefined;
  const [, whole, fraction = '', exponent = 0] = parts;
  return { unscaled: BigInt(whole + fraction), scale: fraction.length - Number(exponent) };
}

/** Two's complement, in `size` bytes or else in as few as hold it. */
function bytesOf(unscaled: bigint, size?: number): Buffer | undefined {
  const needed = ((unscaled < 0n ? ~unscaled : unscaled).toString(2).length >> 3) + 1;
  const length = size ?? needed;
  if (needed > length) return undefined;
  return Buffer.from(
    BigInt.asUintN(length * 8, unscaled)
      .toString(16)
      .padStart(length * 2, '0'),
    'hex',
  );
}

function decimal(schema: Definition): Conversion | undefined {
  const scale = Number(schema.scale ?? schema['connect.parameters']?.scale ?? 0);
  const { precision = Infinity, size } = schema;
  if (!Number.isInteger(scale) || Math.abs(scale) > MAX_SCALE) return undefined;
  return {
    kind: 'decimal',
    takes: `a decimal of scale ${scale}${precision < Infinity ? ` and precision ${precision}` : ''}`,
    read: (bytes: Uint8Array) => decimalText(unscaledOf(bytes), scale),
    write(value) {
      const given = parseDecimal(value);
      if (given === undefined) return undefined;
      const shift = 10n ** BigInt(Math.abs(scale - given.scale));
      if (scale < given.scale && given.unscaled % shift !== 0n) return undefined;
      const unscaled = scale < given.scale ? given.unscaled / shift : given.unscaled * shift;
      return String(unscaled).replace('-', '').length > precision ? undefined : bytesOf(unscaled, size);
    },
  };
}

/** Debezium's record for a column whose values each have a scale of their own. */
const ANY_SCALE: Conversion = {
  kind: 'decimal',
  takes: 'a decimal',
  read({ scale, value }: { scale: number; value: Uint8Array }) {
    if (!(Math.abs(scale) <= MAX_SCALE)) throw new RangeError(`a decimal has the scale ${scale}`);
    return decimalText(unscaledOf(value), scale);
  },
  write(value) {
    const given = parseDecimal(value);
    return given && { scale: given.scale, value: bytesOf(given.unscaled) };
  },
};

/** By the stored type and the annotation, since an annotation on another type is to be ignored. */
const CONVERSIONS: Readonly<Record<string, (schema: Definition) => Conversion | undefined>> = {
  'bytes decimal': decimal,
  'fixed decimal': decimal,
  'int date': () => DAYS,
  'long timestamp-millis': () => ticks(1n),
  'long timestamp-micros': () => ticks(1000n),
  'long timestamp-nanos': () => ticks(1_000_000n),
  'long local-timestamp-millis': () => ticks(1n),
  'long local-timestamp-micros': () => ticks(1000n),
  'long local-timestamp-nanos': () => ticks(1_000_000n),
  'bytes org.apache.kafka.connect.data.Decimal': decimal,
  'int org.apache.kafka.connect.data.Date': () => DAYS,
  'long org.apache.kafka.connect.data.Timestamp': () => ticks(1n),
  'record io.debezium.data.VariableScaleDecimal': () => ANY_SCALE,
  'int io.debezium.time.Date': () => DAYS,
  'long io.debezium.time.Timestamp': () => ticks(1n),
  'long io.debezium.time.MicroTimestamp': () => ticks(1000n),
  'long io.debezium.time.NanoTimestamp': () => ticks(1_000_000n),
  'string io.debezium.time.ZonedTimestamp': () => ISO_TIME,
  'string io.debezium.time.IsoTimestamp': () => ISO_TIME,
  'string io.debezium.time.IsoDate': () => ISO_DATE,
};

/** Decimals as exact text, and dates and timestamps as epoch ms. Undefined for any other type. */
export function logicalConversion(schema: Definition): Conversion | undefined {
  const { type, logicalType, 'connect.name': connectName } = schema;
  return (CONVERSIONS[`${type} ${logicalType}`] ?? CONVERSIONS[`${type} ${connectName}`])?.(schema);
}
