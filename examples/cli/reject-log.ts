import { writeFileSync } from 'node:fs';
import { basename } from 'node:path';
import type { Reject } from 'rxjs-event-time';
import { formatTable } from './table.js';

const FLUSH_CHARACTERS = 1 << 16;

function plain(this: Record<string, unknown>, key: string, value: unknown): unknown {
  // `value` has been through toJSON, which makes a Buffer a list of numbers.
  const original = this[key];
  if (original instanceof Uint8Array) return Buffer.from(original).toString('base64');
  return typeof value === 'bigint' ? String(value) : value;
}

function place({ file, line, topic, partition, offset }: Reject): string {
  if (topic !== undefined) return `${topic}[${partition}]@${offset}`;
  return [file && basename(file), line].filter((part) => part !== undefined).join(':');
}

/** Counts rejects and, given a path, writes each as a line of JSON. Writing is synchronous, so no queue builds up. */
export class RejectLog {
  private readonly kinds = new Map<string, { first: Reject; count: number }>();
  private pending = '';
  private started = false;
  count = 0;

  constructor(private readonly path: string | undefined) {}

  add(reject: Reject): void {
    this.count++;
    const name = `${reject.operator} ${reject.reason}`;
    const kind = this.kinds.get(name);
    if (kind) kind.count++;
    else this.kinds.set(name, { first: reject, count: 1 });
    if (this.path === undefined) return;
    this.pending += `${JSON.stringify(reject, plain)}\n`;
    if (this.pending.length > FLUSH_CHARACTERS) this.flush();
  }

  /** The first call replaces the file of an earlier run, even if there is nothing to write. */
  flush(): void {
    if (this.path !== undefined) writeFileSync(this.path, this.pending, { flag: this.started ? 'a' : 'w' });
    this.started = true;
    this.pending = '';
  }

  summary(): string {
    const rows = [...this.kinds.values()].map(({ first, count }) => ({
      reason: first.reason,
      operator: first.operator,
      records: count,
      first: place(first),
      cause: first.message,
    }));
    return formatTable(rows, { limit: Infinity, cellWidth: 100 });
  }
}
