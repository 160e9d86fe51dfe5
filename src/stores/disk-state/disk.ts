import { getSystemErrorName } from 'node:util';
import { diskError } from '../../disk/errors.js';
import { nextTurn } from '../../runtime/clock/timers.js';
import { type Database, isLmdbError, type Range } from './lmdb.js';

/** The most records, and about the most characters, that are read or written in one go. */
const BATCH = 1000;
const BATCH_LENGTH = 2 ** 20;

export type Pair = readonly [key: string, value: string];

/** No key goes on from a prefix with the byte 255. */
const rangeOf = (prefix: string, from: string, limit: number): Range => ({
  start: prefix + from,
  end: `${prefix}\xff`,
  limit,
});

/** Says what is wrong with the folder, and what to do. */
export function folderError(folder: string, cause: unknown): Error {
  const { code, message } = cause as { code?: unknown; message: string };
  // lmdb gives the system's errors by number, and EIO for a write that was cut short.
  const name = typeof code === 'number' && code > 0 ? getSystemErrorName(-code) : undefined;
  const why = name === 'EIO' ? 'the disk is full, or is failing' : message;
  const known = name ? Object.assign(new Error(why, { cause }), { code: name }) : cause;
  const error = diskError(`diskState: cannot write to ${folder}`, known);
  const cure = isLmdbError(cause) ? 'Run again' : 'Make room there or choose another dir, and run again';
  error.message += `. ${cure}. What a checkpoint holds is not lost.`;
  return error;
}

/** A sorted map of strings in a file. Writes are gathered into batches, and no cursor outlasts a call. */
export class Disk {
  /** Writes that the file does not have yet. Undefined stands for a removal. */
  private readonly pending = new Map<string, string | undefined>();
  private pendingLength = 0;
  /** The prefixes of keys that nobody will read again. */
  private readonly garbage = new Set<string>();
  private isCollecting = false;
  private isClosed = false;

  constructor(
    private readonly database: Database,
    private readonly folder: string,
  ) {}

  get(key: string): string | undefined {
    return this.pending.has(key) ? this.pending.get(key) : this.open.get(key);
  }

  set(key: string, value: string | undefined): void {
    this.pending.set(key, value);
    this.pendingLength += key.length + (value?.length ?? 0);
    if (this.pending.size >= BATCH || this.pendingLength >= BATCH_LENGTH) this.flush();
  }

  /** The first few records from `prefix + from` on, with the prefix taken off. Empty only if there are none. */
  read(prefix: string, from: string, limit: number): Pair[] {
    if (this.pending.size > 0) this.flush();
    const pairs: Pair[] = [];
    let length = 0;
    for (const { key, value } of this.open.getRange(rangeOf(prefix, from, limit))) {
      pairs.push([key.slice(prefix.length), value]);
      length += value.length;
      if (length >= BATCH_LENGTH) break;
    }
    return pairs;
  }

  /** Removes every key with this prefix, a batch at a time. They can still be read until the event loop's next turn. */
  discard(prefix: string): void {
    nextTurn(() => {
      this.garbage.add(prefix);
      if (!this.isCollecting) this.collect();
    });
  }

  close(): Promise<void> {
    this.isClosed = true;
    return this.database.close();
  }

  private get open(): Database {
    if (this.isClosed) throw new Error('diskState: the run has ended, and its state is no longer on disk');
    return this.database;
  }

  private collect(): void {
    this.isCollecting = this.garbage.size > 0 && !this.isClosed;
    if (!this.isCollecting) return;
    try {
      this.flush();
      nextTurn(() => this.collect());
    } catch {
      // Nothing is lost, and the next step that needs to write will meet the error itself.
      this.isCollecting = false;
    }
  }

  /**
   * Each batch also takes a batch of garbage away, so that a busy job cannot make it faster than it goes.
   *
   * Very rarely lmdb 3 trips over its own list of free pages, and undoes the transaction. That depends on just how many
   * pages the transaction needs, so the same writes are tried again in smaller ones.
   */
  private flush(): void {
    const { open: database, pending } = this;
    for (let size = BATCH, isDone = false; !isDone; ) {
      const writes = [...pending].slice(0, size);
      try {
        let emptied: string[] = [];
        database.transactionSync(() => {
          for (const [key, value] of writes) {
            if (value === undefined) database.removeSync(key);
            else database.putSync(key, value);
          }
          emptied = this.removeGarbage(size);
        });
        for (const prefix of emptied) this.garbage.delete(prefix);
        isDone = writes.length === pending.size;
        if (!isDone) for (const [key] of writes) pending.delete(key);
      } catch (error) {
        if (!isLmdbError(error) || size === 1) throw folderError(this.folder, error);
        size = Math.ceil(Math.min(size, writes.length || size) / 3);
      }
    }
    pending.clear();
    this.pendingLength = 0;
  }

  /** Gives the prefixes that have no keys left. */
  private removeGarbage(most: number): string[] {
    const emptied: string[] = [];
    let left = most;
    for (const prefix of this.garbage) {
      const keys = [...this.database.getKeys(rangeOf(prefix, '', left))];
      for (const key of keys) this.database.removeSync(key);
      if (keys.length < left) emptied.push(prefix);
      left -= keys.length + 1;
      if (left <= 0) break;
    }
    return emptied;
  }
}
