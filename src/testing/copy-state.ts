import { copyFlat } from '../engine/copy.js';
import { show } from '../engine/options.js';

/**
 * A deep copy that keeps and refuses what a checkpoint does. `structuredClone` would strip the methods of a luxon
 * `DateTime`, which a checkpoint keeps, and of a user's own class, which it refuses.
 */
export function copyState<T>(state: T): T {
  const copies = new Map<unknown, unknown>();
  const copy = (value: unknown): unknown => {
    if (typeof value !== 'function' && (typeof value !== 'object' || value === null)) return value;
    if (copies.has(value)) return copies.get(value);
    const keep = <C>(made: C): C => {
      copies.set(value, made);
      return made;
    };
    if ('isLuxonDateTime' in value || 'isLuxonDuration' in value) return value;
    const flat = copyFlat(value);
    if (flat) return keep(flat);
    if (value instanceof RegExp) return keep(new RegExp(value));
    if (value instanceof ArrayBuffer) return keep(value.slice(0));
    if (value instanceof Map) {
      const map = keep(new Map());
      for (const [key, item] of value) map.set(copy(key), copy(item));
      return map;
    }
    if (value instanceof Set) {
      const set = keep(new Set());
      for (const item of value) set.add(copy(item));
      return set;
    }
    const prototype = Object.getPrototypeOf(value);
    if (!Array.isArray(value) && prototype !== null && Object.getPrototypeOf(prototype) !== null) {
      throw new Error(
        `harness: a checkpoint takes only plain data, but the state has a ${value.constructor.name}: ${show(value)}`,
      );
    }
    const plain = keep(Array.isArray(value) ? new Array(value.length) : Object.create(prototype));
    for (const [name, item] of Object.entries(value)) {
      // Defined rather than assigned, since the name may be __proto__.
      Object.defineProperty(plain, name, { value: copy(item), enumerable: true, writable: true, configurable: true });
    }
    return plain;
  };
  return copy(state) as T;
}
