import { printable, toConsole, type Warn, type Warning, type WarningCode, withWarn } from '../../engine/warning.js';
import { RejectWarnings } from '../adapter/rejects.js';
import { withFrame } from '../contracts/ambient.js';

/** Sends warnings to a user's `onWarning`, which is no part of any pipeline. If that throws, the run fails. */
export function warnTo(onWarning: ((warning: Warning) => void) | undefined, fail: (error: unknown) => void): Warn {
  if (!onWarning) return toConsole;
  return (code, message) => {
    try {
      withFrame(undefined, () => withWarn(undefined, () => onWarning({ code, message: printable(message) })));
    } catch (error) {
      toConsole(code, message);
      fail(error);
    }
  };
}

/** The warnings that one run of a pipeline gives once, however many of its steps have cause. */
export class RunWarnings {
  private readonly given = new Set<string>();
  private readonly rejects = new Map<string, RejectWarnings>();

  constructor(private readonly warn: Warn) {}

  readonly once = (code: WarningCode, subject: string, message: string): void => {
    if (!this.given.has(code + subject)) this.warn(code, message);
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
