const ALPHABET = 'ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/';
const EQUALS = 61;

let sharedTable: Int16Array | undefined;

/** The twelve bits that each pair of bytes stands for, or -1. */
function pairTable(): Int16Array {
  const table = new Int16Array(1 << 16).fill(-1);
  const pair = new Uint8Array(2);
  const asOne = new Uint16Array(pair.buffer);
  for (let bits = 0; bits < 1 << 12; bits++) {
    pair[0] = ALPHABET.charCodeAt(bits >> 6);
    pair[1] = ALPHABET.charCodeAt(bits & 63);
    table[asOne[0]!] = bits;
  }
  return table;
}

/**
 * Decodes standard Base64, with or without padding, and refuses anything else: `Buffer.from`, `atob` and protobufjs
 * each let some damage through. Its buffer is reused, so that a line costs no allocation.
 */
export class Base64Decoder {
  /** Begins with the bytes of the last text decoded. */
  bytes: Uint8Array = new Uint8Array(1024);
  private pairs: Uint16Array = new Uint16Array(this.bytes.buffer);
  private readonly encoder = new TextEncoder();
  private readonly table: Int16Array;

  constructor() {
    sharedTable ??= pairTable();
    this.table = sharedTable;
  }

  /** Decodes `text` into `bytes` and gives their number, or -1 if it is not Base64. */
  decode(text: string): number {
    if (text.length + 3 > this.bytes.length) {
      this.pairs = new Uint16Array(text.length);
      this.bytes = new Uint8Array(this.pairs.buffer);
    }
    const { bytes, pairs, table } = this;
    // One native copy and a loop over bytes is faster than charCodeAt on a slice of a longer string.
    if (this.encoder.encodeInto(text, bytes).read < text.length) return -1;
    let end = text.length;
    if (end > 0 && end % 4 === 0 && bytes[end - 1] === EQUALS) end -= bytes[end - 2] === EQUALS ? 2 : 1;
    if (end % 4 === 1) return -1;
    bytes[end] = bytes[end + 1] = ALPHABET.charCodeAt(0);
    // In place: the three bytes written never overtake the four read. A pair of -1 makes its group negative.
    for (let from = 0, to = 0, last = end >> 1; from < last; from += 2, to += 3) {
      const group = (table[pairs[from]!]! << 12) | table[pairs[from + 1]!]!;
      if (group < 0) return -1;
      bytes[to] = group >> 16;
      bytes[to + 1] = group >> 8;
      bytes[to + 2] = group;
    }
    return Math.floor((end * 3) / 4);
  }
}

/** Why `text` is not Base64. */
export function base64Fault(text: string): string {
  const stray = /[^A-Za-z0-9+/=]/u.exec(text);
  if (stray) return `it has ${JSON.stringify(stray[0])} at position ${stray.index + 1}`;
  return text.includes('=') ? 'its padding is wrong' : `its length, ${text.length}, leaves one character over`;
}
