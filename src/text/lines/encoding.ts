import { markBadLine } from './bad-line.js';

/** The name of UTF-8 in which bytes that do not belong are Windows-1252. Part of a stored format. */
const WESTERN = 'utf-8 or windows-1252';

/** Bytes 80 to 9F. Some releases of Node decode them as Latin-1, so they are not left to `TextDecoder`. */
const WINDOWS_1252 = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ';
const UNUSED_IN_1252 = /[\x81\x8d\x8f\x90\x9d]/;
/** Western words have few accented letters in a row. Cyrillic, Greek or Chinese misread as Western has little else. */
const FOREIGN_WORD = /([^\xa0])(?!\1\1)[^\xa0]{3}/;
/** In Shift JIS, where every other byte may be an ASCII letter. */
const KATAKANA = /\x83[@-~]\x83[@-~]/;

/** The encoding of text that starts with `head`: what its mark says, else what was asked for, else what fits. */
export function detectEncoding(head: Uint8Array, asked: string | undefined): string {
  const [first, second, third] = head;
  if (first === 0xff && second === 0xfe) return 'utf-16le';
  if (first === 0xfe && second === 0xff) return 'utf-16be';
  if (first === 0xef && second === 0xbb && third === 0xbf) return asked === undefined ? WESTERN : 'utf-8';
  if (asked !== undefined) return asked;
  if (first && second === 0) return 'utf-16le';
  return first === 0 && second ? 'utf-16be' : WESTERN;
}

/** Decodes whole lines. It keeps nothing from one call to the next. */
export class Encoding {
  /** The bytes in a line feed. */
  readonly unit: 1 | 2;
  private readonly strict: TextDecoder;
  private readonly lenient: TextDecoder;

  constructor(readonly name: string) {
    const label = name === WESTERN ? 'utf-8' : name;
    this.unit = name.startsWith('utf-16') ? 2 : 1;
    this.strict = new TextDecoder(label, { fatal: true, ignoreBOM: true });
    this.lenient = new TextDecoder(label, { ignoreBOM: true });
  }

  /** The code unit at a byte offset. */
  codeAt(bytes: Uint8Array, at: number): number {
    if (this.unit === 1) return bytes[at]!;
    return this.name === 'utf-16le' ? bytes[at]! | (bytes[at + 1]! << 8) : (bytes[at]! << 8) | bytes[at + 1]!;
  }

  /** The offset of the first CR or LF at or after `start`, or -1. */
  findLineEnd(bytes: Uint8Array, start: number): number {
    for (let at = start; at + this.unit <= bytes.length; at += this.unit) {
      const code = this.codeAt(bytes, at);
      if (code === 10 || code === 13) return at;
    }
    return -1;
  }

  /** A line that is not in this encoding comes marked as bad. */
  decode(bytes: Uint8Array): string {
    if (this.name === 'windows-1252') return fromWindows1252(byteString(bytes));
    const whole = this.tryDecode(bytes);
    if (whole !== undefined) return whole;
    const parts: string[] = [];
    let start = 0;
    for (let end = this.findLineEnd(bytes, 0); end >= 0; end = this.findLineEnd(bytes, start)) {
      parts.push(this.decodeLine(bytes.subarray(start, end)), String.fromCharCode(this.codeAt(bytes, end)));
      start = end + this.unit;
    }
    parts.push(this.decodeLine(bytes.subarray(start)));
    return parts.join('');
  }

  /** With U+FFFD for whatever cannot be decoded. */
  decodeRoughly(bytes: Uint8Array): string {
    return this.lenient.decode(bytes);
  }

  private tryDecode(bytes: Uint8Array): string | undefined {
    try {
      return this.strict.decode(bytes);
    } catch {
      return undefined;
    }
  }

  private decodeLine(bytes: Uint8Array): string {
    const rough = this.decodeRoughly(bytes);
    if (!rough.includes('\ufffd')) return rough;
    if (this.name !== WESTERN) return this.tryDecode(bytes) ?? markBadLine(`the line is not valid ${this.name}`, rough);
    const message = "the line is neither UTF-8 nor Windows-1252; set encoding, such as 'windows-1251' or 'shift_jis'";
    return this.decodeMixed(byteString(bytes)) ?? markBadLine(message, rough);
  }

  /** Gives undefined where the bytes that are not UTF-8 do not look Western either. */
  private decodeMixed(bytes: string): string | undefined {
    const asUtf8 = (part: string) => this.tryDecode(Uint8Array.from(part, (byte) => byte.charCodeAt(0)));
    let isForeign = KATAKANA.test(bytes);
    const text = bytes.replace(/[\x80-\xff]+/g, (run) => {
      const whole = run.length > 1 && !isForeign ? asUtf8(run) : undefined;
      if (whole !== undefined) return whole;
      isForeign ||= FOREIGN_WORD.test(run) || UNUSED_IN_1252.test(run);
      return isForeign ? run : fromWindows1252(run);
    });
    return isForeign ? undefined : text;
  }
}

/** One character for each byte. */
function byteString(bytes: Uint8Array): string {
  let text = '';
  for (let at = 0; at < bytes.length; at += 8192) {
    text += Reflect.apply(String.fromCharCode, undefined, bytes.subarray(at, at + 8192));
  }
  return text;
}

function fromWindows1252(bytes: string): string {
  return bytes.replace(/[\x80-\x9f]/g, (byte) => WINDOWS_1252[byte.charCodeAt(0) - 0x80]!);
}
