import type { Codec } from './part.js';

/** Deeper than this, the check could overflow the stack. */
const DEEPEST = 100;

/** Writes and reads, on one line, what JSON would change. */
export interface Fallback {
  stringify(value: unknown): string;
  parse(text: string): unknown;
}

/** Whether JSON gives this value back exactly. It does not where one object is reached twice. */
function isJson(value: unknown, depth: number, seen: Set<object> | undefined): boolean {
  if (typeof value === 'number') return Number.isFinite(value) && !Object.is(value, -0);
  if (typeof value !== 'object') return typeof value === 'string' || typeof value === 'boolean';
  if (value === null) return true;
  if (depth > DEEPEST || seen?.has(value)) return false;
  seen?.add(value);
  const prototype = Object.getPrototypeOf(value);
  const isPlain = prototype === Object.prototype && Object.getOwnPropertySymbols(value).length === 0;
  if (!isPlain && prototype !== Array.prototype) return false;
  let inside = seen;
  for (const item of isPlain ? Object.values(value) : (value as unknown[])) {
    if (typeof item === 'object' && item !== null) inside ??= new Set();
    if (!isJson(item, depth + 1, inside)) return false;
  }
  return true;
}

/** Writes a value as JSON where that is exact, which is many times as fast, and otherwise by `fallback` after a '!'. */
export const createCodec = (fallback: Fallback): Codec => ({
  encode: (value) => (isJson(value, 0, undefined) ? JSON.stringify(value) : `!${fallback.stringify(value)}`),
  decode: (text) => (text[0] === '!' ? fallback.parse(text.slice(1)) : JSON.parse(text)),
});
