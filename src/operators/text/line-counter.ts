import type { Host, Origin } from '../../engine/logic/logic.js';
import type { RecordLocation } from '../../engine/reject.js';

/** Gives a parser's rejects a line where the source tells none: the record's place in the parser's input. */
export class LineCounter implements Origin {
  private line = 0;

  constructor(private readonly host: Pick<Host<never>, 'origin' | 'setOrigin'>) {}

  /** To be called as each record is taken in. */
  count(): void {
    this.line++;
    if (this.host.origin === undefined) this.host.setOrigin(this);
  }

  locate(): RecordLocation {
    return { line: this.line };
  }
}
