import { fit, printable } from './table.js';

/** One line of progress, rewritten in place. It writes nothing unless standard error is a terminal. */
export class Progress {
  private readonly startedAt = performance.now();
  private shown = false;

  update(_stats: unknown, rejected: number): void {
    if (!process.stderr.isTTY) return;
    const seconds = (performance.now() - this.startedAt) / 1000;
    const line = `${seconds.toFixed(0)} s, ${rejected} rejected`;
    process.stderr.write(`\r${fit(printable(line), (process.stderr.columns || 80) - 1).text}\x1b[K`);
    this.shown = true;
  }

  clear(): void {
    if (this.shown) process.stderr.write('\r\x1b[K');
    this.shown = false;
  }
}
