import { type WarningCode, warn } from '../../engine/warning.js';
import { RejectWarnings } from '../rejects.js';

/** The warnings that one run of a pipeline gives once, however many of its steps have cause. */
export class RunWarnings {
  private readonly given = new Set<string>();
  private readonly rejects = new Map<string, RejectWarnings>();

  readonly once = (code: WarningCode, subject: string, message: string): void => {
    if (!this.given.has(code + subject)) warn(code, message);
    this.given.add(code + subject);
  };

  readonly ofRejects = (operator: string): RejectWarnings => {
    const warnings = this.rejects.get(operator) ?? new RejectWarnings(operator);
    this.rejects.set(operator, warnings);
    return warnings;
  };

  end(): void {
    for (const warnings of this.rejects.values()) warnings.end();
  }
}
