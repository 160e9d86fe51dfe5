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
  private readonly namesBySimple = new Map<string, string[]>();
  /** For keys that have been met, the names of which each is a loose spelling. */
  private readonly namesByKey = new Map<string, string[]>();
  /** The object that was searched last, and its keys that are loose spellings, since many fields may be missing. */
  private searched: object | undefined;
  private looseKeys: string[] = [];

  constructor(names: readonly (readonly string[])[]) {
    this.paths = names.map((choices) =>
      choices.flatMap((name) => (name.includes('.') ? [name.split('.'), [name]] : [[name]])),
    );
    for (const name of this.paths.flat(2)) {
      this.namesBySimple.set(simplify(name), [name, ...(this.namesBySimple.get(simplify(name)) ?? [])]);
    }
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
      parts.flatMap(({ members = new Map<string, Shape>() }) =>
        [name, ...this.spellings(Object.fromEntries(members), name)].flatMap((key) => members.get(key) ?? []),
      );
    return this.paths.map((paths) => paths.flatMap((path) => path.reduce(step, [shape])));
  }

  private valueAt(value: unknown, path: readonly string[], depth: number): unknown {
    if (depth === path.length) return value;
    if (!isObject(value)) return undefined;
    const name = path[depth]!;
    let found = Object.hasOwn(value, name) ? this.valueAt(value[name], path, depth + 1) : undefined;
    if (found !== undefined) return found;
    for (const key of this.spellings(value, name)) {
      found = this.valueAt(value[key], path, depth + 1);
      if (found !== undefined) break;
    }
    return found;
  }

  /** The keys of an object that are loose spellings of a name. */
  private spellings(object: object, name: string): string[] {
    if (object !== this.searched) {
      this.searched = object;
      this.looseKeys = Object.keys(object)
        .filter((key) => this.namesFor(key).length > 0)
        .sort();
    }
    return this.looseKeys.filter((key) => this.namesFor(key).includes(name));
  }

  private namesFor(key: string): string[] {
    return this.namesByKey.get(key) ?? this.meet(key);
  }

  private meet(key: string): string[] {
    const simple = simplify(key);
    const names = (this.namesBySimple.get(simple) ?? []).filter((name) => name !== key);
    if (this.namesByKey.size === MOST_KEYS) this.namesByKey.clear();
    if (key.length <= LONGEST_KEY) this.namesByKey.set(key, names);
    return names;
  }
}
