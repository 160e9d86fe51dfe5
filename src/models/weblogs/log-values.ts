import { show } from '../../engine/options.js';
import { RecordError } from '../../engine/reject.js';

const REQUEST = /^([A-Z][A-Z_-]*) (.*?)(?: HTTP\/[\d.]+)?$/s;

/** A server also logs what was no HTTP request at all, such as a timeout or a TLS greeting. That has no method. */
export function splitRequest(request: string): readonly [method: string, url: string] {
  const [, method = '', url = request] = REQUEST.exec(request) ?? [];
  return [method, url];
}

export function decodeBytes(text: string): number {
  const bytes = text === '-' ? 0 : Number(text);
  if (!Number.isSafeInteger(bytes)) throw new RecordError('invalid', `${show(text)} bytes is beyond 2^53`);
  return bytes;
}

/** Undoes Apache's and nginx's escapes for a quote and a backslash. Those for control characters stay, as text. */
export function unquote(text: string): string {
  if (!text.includes('\\')) return text;
  return text.replace(/\\(?:["\\]|x22|x5C)/g, (escaped) => (escaped === '\\"' || escaped === '\\x22' ? '"' : '\\'));
}

export function unescapeJson(text: string): string {
  if (!text.includes('\\')) return text;
  return text.replace(/\\(?:["\\/bfnrt]|u[\da-fA-F]{4})/g, (escaped) => JSON.parse(`"${escaped}"`));
}
