import { show } from '../../engine/options.js';
import type { RecordLocation, Reject, RejectReason } from '../../engine/reject.js';
import { currentWarn, warn } from '../../engine/warning.js';
import { ambient, withFrame } from '../contracts/ambient.js';
import type { RejectHandler } from '../contracts/options.js';

const CURES: Record<RejectReason, string> = {
  corrupt: 'Mend the input',
  invalid: 'Mend or filter the input',
  late: 'Raise maxDelay',
  future: 'Check that times are in ms, or raise maxFuture',
  unmatched: 'Check the keys and times of both inputs',
};

/** Hands a reject over, by default with the place of the record now passing. The handler is no part of any pipeline. */
export function sendReject(
  handler: RejectHandler,
  reject: Reject,
  location: RecordLocation | undefined = ambient.origin?.locate(),
): void {
  const placed = { ...reject, ...location };
  withFrame(undefined, () => (typeof handler === 'function' ? handler(placed) : handler.next(placed)));
}

function place({ file, line, topic, partition, offset }: RecordLocation): string {
  if (topic !== undefined) return ` at ${topic}[${partition}] offset ${offset}`;
  if (line === undefined) return file === undefined ? '' : ` in ${file}`;
  return file === undefined ? ` at line ${line}` : ` at ${file}:${line}`;
}

/** Tells where the record now passing came from, once. The error itself is the user's, and goes on as it is. */
export function reportFailure(step: string, error: unknown): void {
  const location = ambient.origin?.locate();
  ambient.origin = undefined;
  const cause = error instanceof Error ? error.message : show(error);
  // An error of the step's own, such as a parser's, says all there is to say.
  if (location && !cause.startsWith(`${step}: `))
    warn('failed-on-record', `${step} failed on the record${place(location)}: ${cause}`);
}

/** Where rejects go when nobody handles them: one warning for each reason, and a total at the end. */
export class RejectWarnings {
  private readonly counts = new Map<RejectReason, number>();
  private readonly warn = currentWarn();

  constructor(private readonly operator: string) {}

  next(reject: Reject): void {
    const count = this.counts.get(reject.reason) ?? 0;
    this.counts.set(reject.reason, count + 1);
    if (count > 0) return;
    this.warn(
      'rejected',
      `${this.operator} rejected a record as ${reject.reason}${place(reject)}: ${reject.message}. ` +
        `${CURES[reject.reason]}, or pass onReject to handle such records.`,
    );
  }

  end(): void {
    if (this.counts.size === 0) return;
    const totals = [...this.counts].map(([reason, count]) => `${count} ${reason}`);
    this.warn('rejected-total', `${this.operator} rejected in total: ${totals.join(', ')}.`);
  }
}
