import type { Key } from '../key.js';
import { keptKey } from '../row.js';
import type { Work } from '../work.js';
import { MemoryTable } from './memory-state.js';
import { type Codec, fieldsOf, type Part } from './part.js';
import type { Entry } from './state.js';

const UNCHANGED = -1;

interface Slot<V> extends Entry<V> {
  /** Its index in `changed`, or `UNCHANGED`. */
  at: number;
  /** Whether a checkpoint has it, so that its removal has to be written. */
  saved: boolean;
}

/** A table in memory that knows what has changed. A key that comes and goes between two checkpoints leaves no trace. */
export class SavedTable<V> extends MemoryTable<V> implements Part {
  private changed: Slot<V>[] = [];
  private gone: Key[] = [];

  constructor(
    private readonly codec: Codec,
    readonly kind: 'table' | 'lasting' = 'table',
  ) {
    super();
  }

  get changes(): number {
    return this.changed.length;
  }

  override edit(key: Key): Entry<V> | undefined {
    const slot = this.entries.get(key) as Slot<V> | undefined;
    if (slot?.at === UNCHANGED) slot.at = this.changed.push(slot) - 1;
    return slot;
  }

  override add(key: Key, value: V): Entry<V> {
    const slot: Slot<V> = { key: keptKey(key), value, at: this.changed.length, saved: false };
    this.entries.add(slot);
    this.changed.push(slot);
    return slot;
  }

  override delete(entry: Entry<V>): void {
    const { key, at, saved } = entry as Slot<V>;
    this.entries.delete(entry);
    if (saved) this.gone.push(key);
    if (at === UNCHANGED) return;
    const last = this.changed.pop()!;
    if (last === entry) return;
    last.at = at;
    this.changed[at] = last;
  }

  *lines(whole: boolean): Iterable<string> {
    const { codec } = this;
    if (!whole) for (const key of this.gone) yield codec.encode(key);
    for (const { key, value } of whole ? this.entries : this.changed) {
      yield `${codec.encode(key)}\t${codec.encode(value)}`;
    }
  }

  *settle(): Work {
    this.gone = [];
    for (let slot = this.changed.pop(); slot; slot = this.changed.pop()) {
      slot.at = UNCHANGED;
      slot.saved = true;
      yield;
    }
    this.changed = [];
  }

  load(line: string): void {
    const [keyText, valueText] = fieldsOf(line);
    const key = this.codec.decode<Key>(keyText);
    const known = this.entries.get(key);
    if (known) this.entries.delete(known);
    if (valueText === undefined) return;
    const slot: Slot<V> = { key, value: this.codec.decode(valueText), at: UNCHANGED, saved: true };
    this.entries.add(slot);
  }
}
