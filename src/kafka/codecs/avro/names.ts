// A registry takes names that Avro does not allow, such as a table's with a hyphen. avsc refuses them, since it puts
// names into code, so it is shown each with its odd characters escaped.
import type { Conversion } from './converted-type.js';

/** Assigning to `__proto__` would set a record's prototype. */
const ODD = /\W|^\d|^_(?=_proto__$)/g;

export const legalName = (name: string): string => name.replace(ODD, (odd) => `_x${odd.charCodeAt(0)}x_`);

export const legalFullName = (name: string): string => name.split('.').map(legalName).join('.');

/** For a message: the text with its names as they were. */
export const withTrueNames = (text: string): string =>
  text.replace(/_x(\d+)x_/g, (_, code) => String.fromCharCode(Number(code)));

/** Gives a record its true fields, or an enum its true symbols. Undefined if all are legal. */
export function renaming(names: readonly string[]): Conversion | undefined {
  const odd = names.filter((name) => legalName(name) !== name);
  if (odd.length === 0) return undefined;
  const rename = (changes: ReadonlyMap<string, string>) => (value: unknown) => {
    if (typeof value === 'string') return changes.get(value) ?? value;
    if (typeof value !== 'object' || value === null) return value;
    return Object.fromEntries(Object.entries(value).map(([key, item]) => [changes.get(key) ?? key, item]));
  };
  return {
    kind: 'names',
    read: rename(new Map(odd.map((name) => [legalName(name), name]))),
    write: rename(new Map(odd.map((name) => [name, legalName(name)]))),
  };
}
