/** Finds one character again and again, from places that never go back, without searching any stretch twice. */
export class Seeker {
  private found = -1;

  constructor(
    private readonly text: string,
    private readonly character: string,
  ) {}

  /** The first place at or after `start` that has the character, or else the length of the text. */
  from(start: number): number {
    if (this.found < start) {
      const found = this.text.indexOf(this.character, start);
      this.found = found < 0 ? this.text.length : found;
    }
    return this.found;
  }
}

/** Finds the ends of a text's lines, in order. Any mix of LF, CRLF and CR will do. */
export class LineEnds {
  private readonly feeds: Seeker;
  private readonly returns: Seeker;

  constructor(private readonly text: string) {
    this.feeds = new Seeker(text, '\n');
    this.returns = new Seeker(text, '\r');
  }

  /** Where the line that holds `start` ends, before its line end. */
  from(start: number): number {
    return Math.min(this.feeds.from(start), this.returns.from(start));
  }

  /** Where the next line starts, after one that ends at `end`. */
  after(end: number): number {
    return end + (this.text.charCodeAt(end) === 13 && this.text.charCodeAt(end + 1) === 10 ? 2 : 1);
  }
}
