import type { Output } from './command.js';
import { formatTable } from './table.js';

/** The table of one output. It keeps little more than the rows that it will show, however many pass. */
export class Preview<T> {
  private rows: T[] = [];
  private count = 0;
  private timer: NodeJS.Timeout | undefined;
  private readonly limit: number;

  constructor(
    private readonly output: Output<T>,
    private readonly print: (text: string) => void,
  ) {
    this.limit = output.limit ?? 20;
  }

  add(row: T): void {
    this.count++;
    this.rows.push(row);
    if (this.rows.length > this.limit + 1000) this.trim();
    // Rows that come together, as those of one window do, make one table.
    if (this.output.live) this.timer ??= setTimeout(() => this.show(), 100);
  }

  /** Prints what has not been printed. Unless the job is `complete`, an empty table would mislead, and is left out. */
  finish(complete: boolean): void {
    if (this.count > 0 || (complete && !this.output.live)) this.show();
  }

  cancel(): void {
    clearTimeout(this.timer);
    this.timer = undefined;
  }

  private show(): void {
    this.cancel();
    this.trim();
    const { title, show = (row: T) => (typeof row === 'object' && row !== null ? row : { value: row }) } = this.output;
    const table = formatTable(this.rows.map(show), { limit: this.limit, total: this.count });
    this.print(`\n${title} (${this.count.toLocaleString('en-US')})\n${table}`);
    this.rows = [];
    this.count = 0;
  }

  private trim(): void {
    if (this.output.order) this.rows.sort(this.output.order);
    this.rows.length = Math.min(this.rows.length, this.limit);
  }
}
