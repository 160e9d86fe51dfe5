import type { PipelineStats } from 'rxjs-event-time';
import { fit } from './table.js';

const whole = (value: number): string => Math.round(value).toLocaleString('en-US');

/** One line of progress, rewritten in place. It writes nothing unless standard error is a terminal. */
export class Progress {
  private readonly startedAt = performance.now();
  private shown = false;
  countRecords: (() => number) | undefined;

  update({ sources }: PipelineStats, rejected: number): void {
    if (!process.stderr.isTTY) return;
    const seconds = (performance.now() - this.startedAt) / 1000;
    const read = this.countRecords?.() ?? sources.reduce((sum, source) => sum + source.valuesOut, 0);
    const parts = [`${whole(read)} records in ${whole(seconds)} s`, `${whole(read / seconds)} a second`];
    if (rejected > 0) parts.push(`${whole(rejected)} rejected`);
    const clock = new Date(sources.find((source) => source.holdsClock)?.watermark ?? Number.NaN).toJSON();
    if (clock) parts.push(`up to ${clock.replace(/\.\d+/, '')}`);
    const line = parts.join(', ');
    process.stderr.write(`\r${fit(line, (process.stderr.columns || 80) - 1).text}\x1b[K`);
    this.shown = true;
  }

  clear(): void {
    if (this.shown) process.stderr.write('\r\x1b[K');
    this.shown = false;
  }
}
