import { simplify } from '../csv/match-layout.js';
import type { Shape } from './shape.js';

/** Keys may be data, such as ids, so only so many, and only short ones, are remembered. */
const MOST_KEYS = 4096;
const LONGEST_KEY = 100;

export function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/**
 * Finds fields by their names, in a parsed value and in a shape, with the same order of preference in both.
 *
 * The first name that is there wins. One with dots is first a path, and then a key as it stands. At each step the exact
 * key comes first, and then, in sorted order, those that differ only in letter case, spaces and punctuation.
 */
export class FieldFinder {
  private readonly paths: string[][][];
  private readonly simpleKeys = new Map<string, string>();

  constructor(names: readonly (readonly string[])[]) {
    this.paths = names.map((choices) =>
      choices.flatMap((name) => (name.includes('.') ? [name.split('.'), [name]] : [[name]])),
    );
  }

  /** Sets each of `values` to its field's value, or to undefined. */
  inValue(value: unknown, values: unknown[]): void {
    for (let field = 0; field < this.paths.length; field++) {
      const paths = this.paths[field]!;
      let found: unknown;
      for (let at = 0; at < paths.length && found === undefined; at++) found = this.valueAt(value, paths[at]!, 0);
      values[field] = found;
    }
  }

  /** For each field, the parts that may hold it, the best first. */
  inShape(shape: Shape): Shape[][] {
    const step = (parts: Shape[], name: string): Shape[] =>
      parts.flatMap(({ members }) =>
        members ? [name, ...this.spellings([...members.keys()], name)].flatMap((key) => members.get(key) ?? []) : [],
      );
    return this.paths.map((paths) => paths.flatMap((path) => path.reduce(step, [shape])));
  }

  private valueAt(value: unknown, path: readonly string[], depth: number): unknown {
    if (depth === path.length) return value;
    if (!isObject(value)) return undefined;
    const name = path[depth]!;
    let found = Object.hasOwn(value, name) ? this.valueAt(value[name], path, depth + 1) : undefined;
    if (found !== undefined) return found;
    for (const key of this.spellings(Object.keys(value), name)) {
      found = this.valueAt(value[key], path, depth + 1);
      if (found !== undefined) break;
    }
    return found;
  }

  private spellings(keys: readonly string[], name: string): string[] {
    const simple = this.simple(name);
    const others = keys.filter((key) => key !== name && this.simple(key) === simple);
    return others.length > 1 ? others.sort() : others;
  }

  private simple(key: string): string {
    let simple = this.simpleKeys.get(key);
    if (simple !== undefined) return simple;
    simple = simplify(key);
    if (this.simpleKeys.size === MOST_KEYS) this.simpleKeys.clear();
    if (key.length <= LONGEST_KEY) this.simpleKeys.set(key, simple);
    return simple;
  }
}
