import { randomUUID } from 'node:crypto';
import { show } from '../../engine/options.js';
import { RecordError } from '../../engine/reject.js';
import { isDate } from '../../engine/time.js';

/** Deeper than this, a value may be a cycle, which is left for `JSON.stringify` to find. */
const MAX_PLAIN_DEPTH = 32;

/** Whether `JSON.stringify` keeps all of the value by itself. It is several times faster without a replacer. */
function isPlain(value: unknown, depth: number): boolean {
  if (typeof value !== 'object') return typeof value !== 'bigint';
  if (value === null) return true;
  if (depth > MAX_PLAIN_DEPTH) return false;
  if (Array.isArray(value)) {
    for (let index = 0; index < value.length; index++) if (!isPlain(value[index], depth + 1)) return false;
    return true;
  }
  if (Object.getPrototypeOf(value) !== Object.prototype) return isDate(value);
  for (const field in value) if (!isPlain((value as Record<string, unknown>)[field], depth + 1)) return false;
  return true;
}

export function base64(bytes: Uint8Array): string {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString('base64');
}

function stringifyRich(root: unknown): string | undefined {
  // A replacer cannot write bare digits, so a bigint goes through as text behind a mark that no data can guess.
  let mark: string | undefined;
  const text = JSON.stringify(root, function (this: Record<string, unknown>, field, converted) {
    const value = this[field];
    if (value instanceof Uint8Array) return base64(value);
    if (value instanceof ArrayBuffer) return base64(new Uint8Array(value));
    if (value instanceof Map || value instanceof Set) return [...value];
    if (typeof converted !== 'bigint') return converted;
    mark ??= randomUUID();
    return `${mark}${converted}`;
  });
  if (mark === undefined) return text;
  return text
    .split(`"${mark}`)
    .map((part, index) => (index === 0 ? part : part.replace('"', '')))
    .join('');
}

/**
 * A value as JSON on one line. A bigint keeps all its digits, a `Set` is a list, a `Map` is a list of pairs and bytes
 * are Base64. Throws a `RecordError` for what JSON cannot hold.
 */
export function jsonText(value: unknown): string {
  let text: string | undefined;
  try {
    text = isPlain(value, 0) ? JSON.stringify(value) : stringifyRich(value);
  } catch (error) {
    throw new RecordError('invalid', `it cannot be JSON: ${String((error as Error)?.message).split('\n')[0]}`);
  }
  if (text === undefined) throw new RecordError('invalid', `${show(value)} cannot be JSON`);
  return text;
}
