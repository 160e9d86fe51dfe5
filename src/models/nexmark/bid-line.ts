import type { NexmarkBid } from './events.js';

/** A bid as `JSON.stringify` writes this model, with plain ASCII text and numbers that are exact. */
const BID_LINE =
  /^\{"type":"bid","auction":([1-9]\d{0,14}),"bidder":([1-9]\d{0,14}),"price":([1-9]\d{0,14}),"channel":"([ !#-[\]-~]*)","url":"([ !#-[\]-~]*)","dateTime":([1-9]\d{0,14}),"extra":"([ !#-[\]-~]*)"\}$/;

/**
 * Reads the commonest line of a NEXMark file, about twice as fast as `JSON.parse`.
 * Gives undefined for any other line, right or wrong, which is then left to the general reader.
 */
export function readBidLine(line: string): NexmarkBid | undefined {
  const parts = BID_LINE.exec(line);
  if (parts === null) return undefined;
  return {
    type: 'bid',
    auction: +parts[1]!,
    bidder: +parts[2]!,
    price: +parts[3]!,
    channel: parts[4]!,
    url: parts[5]!,
    dateTime: +parts[6]!,
    extra: parts[7]!,
  };
}
