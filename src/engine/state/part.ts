import type { Work } from '../work.js';
import type { Queue, Table } from './state.js';

/** Turns plain data into text that has no tab or line break and does not begin with '#', and back. */
export interface Codec {
  encode(value: unknown): string;
  decode<T>(text: string): T;
}

/**
 * A table or a queue, as a checkpoint sees it. It is saved as lines, which are a stored format:
 *
 * ```text
 * table    KEY <tab> VALUE     the key has this value
 *          KEY                 the key is gone
 * queue    TIME <tab> VALUE    this value was pushed
 *          COUNT               so many values were shifted
 * ```
 *
 * A lasting table has the lines of a table.
 */
export interface Part {
  readonly kind: 'table' | 'queue' | 'lasting';
  readonly size: number;
  /** About how many values `lines(false)` would give. */
  readonly changes: number;
  /** The whole of it, or what has changed since `settle`. It changes nothing, and may be given up at any line. */
  lines(whole: boolean): Iterable<string>;
  /** All that it holds has been saved. */
  settle(): Work;
  /** Takes in a saved line, which is no change. Lines come in the order of writing, before any other use. */
  load(line: string): void;
  /** Nobody holds an entry just now, so what does not fit in memory can go. */
  trim?(): void;
  /** It will not be saved or needed again. */
  dispose?(): void;
}

/** Where the tables and queues of one run of a pipeline are. */
export interface Storage {
  readonly codec: Codec;
  /** `step` names the owner in errors. */
  table<V>(step?: string): Table<V> & Part;
  queue<V>(step?: string): Queue<V> & Part;
  close?(): Promise<void>;
}

/** The two fields of a line. The second is undefined where there is no tab. */
export function fieldsOf(line: string): [string, string | undefined] {
  const tab = line.indexOf('\t');
  return tab < 0 ? [line, undefined] : [line.slice(0, tab), line.slice(tab + 1)];
}

export const queueLine = (codec: Pick<Codec, 'encode'>, time: number, value: unknown): string =>
  `${time}\t${codec.encode(value)}`;

/** A line is loaded with no pause, and shifting from disk takes time. */
const MOST_SHIFTS = 256;

export function* shiftLines(count: number): Iterable<string> {
  for (let left = count; left > 0; left -= MOST_SHIFTS) yield String(Math.min(left, MOST_SHIFTS));
}
