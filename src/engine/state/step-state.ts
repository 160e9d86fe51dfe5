import type { Work } from '../work.js';
import { type Codec, type Part, queueLine, type Storage } from './part.js';
import { SavedQueue } from './saved-queue.js';
import { SavedTable } from './saved-table.js';
import type { LastingTable, Ledger, LedgerItems, Queue, State, Table } from './state.js';

export const memoryStorage = (codec: Codec): Storage => ({
  codec,
  table: () => new SavedTable(codec),
  queue: () => new SavedQueue(codec),
});

/** Saves as a queue does, so that it can be loaded before its logic is there. */
class LedgerPart<T, V> implements Ledger<T, V>, Part {
  readonly kind = 'queue';
  readonly changed = new Set<T>();
  /** What the logic starts from was migrated, and so is in no checkpoint as lines. */
  private unsaved: boolean;

  constructor(
    readonly saved: Queue<V> & Part,
    private readonly items: LedgerItems<T, V>,
    private readonly codec: Codec,
  ) {
    this.unsaved = saved.changes > 0;
  }

  get size(): number {
    return this.items.size();
  }

  get changes(): number {
    return this.changed.size;
  }

  *lines(whole: boolean): Iterable<string> {
    const { items, codec } = this;
    for (const item of whole || this.unsaved ? items.all() : this.changed)
      yield queueLine(codec, ...items.record(item));
  }

  *settle(): Work {
    this.changed.clear();
    this.unsaved = false;
    yield;
  }

  load(line: string): void {
    this.saved.load(line);
  }
}

/** The tables and queues of one step. A checkpoint fills them before the step's logic asks for them. */
export class StepState implements State {
  readonly parts = new Map<string, Part>();
  readonly ledger: State['ledger'];
  private readonly onDisk: Part[] = [];

  constructor(
    private readonly storage: Storage,
    isSaved: boolean,
    private readonly step?: string,
  ) {
    this.ledger = isSaved ? this.addLedger : undefined;
  }

  table<V>(name: string): Table<V> {
    return this.part(name, 'table') as Table<V> & Part;
  }

  queue<V>(name: string): Queue<V> & Part {
    return this.part(name, 'queue') as Queue<V> & Part;
  }

  lasting<V>(name: string): LastingTable<V> {
    return this.part(name, 'lasting') as LastingTable<V> & Part;
  }

  part(name: string, kind: Part['kind']): Part {
    let part = this.parts.get(name);
    if (part === undefined) {
      part = kind === 'lasting' ? new SavedTable(this.storage.codec, kind) : this.storage[kind](this.step);
      this.parts.set(name, part);
      if (part.trim) this.onDisk.push(part);
    }
    return part;
  }

  trim(): void {
    const { onDisk } = this;
    for (let index = 0; index < onDisk.length; index++) onDisk[index]!.trim!();
  }

  *settle(): Work {
    for (const [name, part] of this.parts) {
      for (const _ of part.settle()) {
        yield;
        if (!this.parts.has(name)) break;
      }
    }
  }

  dispose(): void {
    for (const [name, { kind }] of this.parts) if (kind !== 'lasting') this.parts.delete(name);
    for (const part of this.onDisk.splice(0)) part.dispose?.();
  }

  private addLedger<T, V>(name: string, items: LedgerItems<T, V>): Ledger<T, V> {
    const ledger = new LedgerPart(this.queue<V>(name), items, this.storage.codec);
    this.parts.set(name, ledger);
    return ledger;
  }
}
