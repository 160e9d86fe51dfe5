import { simplify } from '../csv/match-layout.js';
import type { Shape } from './shape.js';

/** Keys may be data, such as ids, so only so many, and only short ones, are remembered. */
const MOST_KEYS = 4096;
const LONGEST_KEY = 100;

/** One name of a path. */
interface Step {
  readonly name: string;
  /** All the names that are asked for in the same object. */
  readonly asked: ReadonlySet<string>;
}

export function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/**
 * Finds fields by their names, in a parsed value and in a shape, with the same order of preference in both.
 *
 * The first name that is there wins. One with dots is first a path, and then a key as it stands. At each step the exact
 * key comes first, and then, in sorted order, those that differ only in letter case, spaces and punctuation, unless they
 * are asked for themselves.
 */
export class FieldFinder {
  private readonly paths: Step[][][];
  private readonly namesBySimple = new Map<string, string[]>();
  /** For keys that have been met, the names of which each is a loose spelling. */
  private readonly namesByKey = new Map<string, string[]>();
  /** The object that was searched last, and its keys that are loose spellings, since many fields may be missing. */
  private searched: object | undefined;
  private looseKeys: string[] = [];

  constructor(names: readonly (readonly string[])[]) {
    const askedIn = new Map<string, Set<string>>();
    const stepOf = (name: string, depth: number, path: string[]): Step => {
      const object = JSON.stringify(path.slice(0, depth));
      const asked = (askedIn.get(object) ?? new Set()).add(name);
      askedIn.set(object, asked);
      return { name, asked };
    };
    const pathsOf = (name: string): string[][] => (name.includes('.') ? [name.split('.'), [name]] : [[name]]);
    this.paths = names.map((choices) => choices.flatMap(pathsOf).map((path) => path.map(stepOf)));
    for (const { name } of this.paths.flat(2)) {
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
    const follow = (parts: Shape[], step: Step): Shape[] =>
      parts.flatMap(({ members = new Map<string, Shape>() }) =>
        [step.name, ...this.spellings(Object.fromEntries(members), step)].flatMap((key) => members.get(key) ?? []),
      );
    return this.paths.map((paths) => paths.flatMap((path) => path.reduce(follow, [shape])));
  }

  private valueAt(value: unknown, path: readonly Step[], depth: number): unknown {
    if (depth === path.length) return value;
    if (!isObject(value)) return undefined;
    const { name } = path[depth]!;
    let found = Object.hasOwn(value, name) ? this.valueAt(value[name], path, depth + 1) : undefined;
    if (found !== undefined) return found;
    for (const key of this.spellings(value, path[depth]!)) {
      found = this.valueAt(value[key], path, depth + 1);
      if (found !== undefined) break;
    }
    return found;
  }

  /** The keys of an object that are loose spellings of a name. */
  private spellings(object: object, { name, asked }: Step): string[] {
    if (object !== this.searched) {
      this.searched = object;
      this.looseKeys = Object.keys(object)
        .filter((key) => this.namesFor(key).length > 0)
        .sort();
    }
    return this.looseKeys.filter((key) => this.namesFor(key).includes(name) && !asked.has(key));
  }

  private namesFor(key: string): string[] {
    return this.namesByKey.get(key) ?? this.meet(key);
  }

  private meet(key: string): string[] {
    const names = (this.namesBySimple.get(simplify(key)) ?? []).filter((name) => name !== key);
    if (this.namesByKey.size === MOST_KEYS) this.namesByKey.clear();
    if (key.length <= LONGEST_KEY) this.namesByKey.set(key, names);
    return names;
  }
}
