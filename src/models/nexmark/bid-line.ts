import type { NexmarkBid } from './events.js';

/** A bid as `JSON.stringify` writes this model, with plain ASCII text and numbers that are exact, and then a space. */
const BID_LINE =
  /^\{"type":"bid","auction":[1-9]\d{0,14},"bidder":[1-9]\d{0,14},"price":[1-9]\d{0,14},"channel":"[#-[\]-~]*","url":"[#-[\]-~]*","dateTime":[1-9]\d{0,14},"extra":"[#-[\]-~]*"\} $/;

const COMMA = 44;
const ZERO = 48;

/** Takes the values out of a line that is known to match. Each call is told the text that leads up to its value. */
class Cursor {
  private at = 0;

  constructor(private readonly line: string) {}

  number(before: string): number {
    const { line } = this;
    let at = this.at + before.length;
    let number = 0;
    for (let code = line.charCodeAt(at); code !== COMMA; code = line.charCodeAt(++at)) {
      number = number * 10 + (code - ZERO);
    }
    this.at = at;
    return number;
  }

  text(before: string): string {
    const start = this.at + before.length;
    const end = this.line.indexOf('"', start);
    this.at = end + 1;
    return this.line.slice(start, end);
  }
}

/**
 * Reads the commonest line of a NEXMark file, faster than `JSON.parse` does.
 * Gives undefined for any other line, right or wrong, which is then left to the general reader.
 */
export function readBidLine(line: string): NexmarkBid | undefined {
  if (line.charAt('{"type":"'.length) !== 'b') return undefined;
  // In V8 a slice keeps alive the whole of what it was cut from, and a line is a slice of a large piece of its file.
  // Joining and then reading makes a copy, so that a bid which is kept holds on to its own line and no more.
  const copy = `${line} `;
  if (copy.charAt(0) !== '{' || !BID_LINE.test(copy)) return undefined;
  const cursor = new Cursor(copy);
  return {
    type: 'bid',
    auction: cursor.number('{"type":"bid","auction":'),
    bidder: cursor.number(',"bidder":'),
    price: cursor.number(',"price":'),
    channel: cursor.text(',"channel":"'),
    url: cursor.text(',"url":"'),
    dateTime: cursor.number(',"dateTime":'),
    extra: cursor.text(',"extra":"'),
  };
}
