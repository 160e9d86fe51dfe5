import { BAD_LINE, markBadLine } from './bad-line.js';
import { detectEncoding, Encoding } from './encoding.js';
import { binaryKind, SIGNATURE_LENGTH } from './file-kind.js';
import { FormatError } from './parser.js';
import type { TextSettings } from './text-options.js';

/** How much of a line that is too long is kept for its reject. */
const SHOWN_BYTES = 200;

/** Part of a stored format. */
export interface DecoderState {
  readonly encoding: string | null;
  /** The bytes before the first line that has not been given out. */
  readonly offset: number;
  /** The bytes taken in after those. */
  readonly rest?: Uint8Array;
  /** Set within a line that is too long: how it starts, and how many of its bytes were dropped. */
  readonly long?: { readonly start: string; readonly dropped: number };
}

/**
 * Turns chunks of bytes into blocks of whole lines.
 *
 * - Bytes are cut at line ends before they are decoded, so any block's end is a place to resume from.
 * - A CR waits for the next byte, so no CRLF is ever split between blocks.
 * - No more than `maxLineLength` bytes and one chunk are kept.
 */
export class LineDecoder {
  offset: number;
  private encoding: Encoding | undefined;
  private long: DecoderState['long'];
  private buffer: Uint8Array;
  private length: number;

  constructor(
    private readonly settings: TextSettings,
    /** `bytes` are those just before `offset`, and last only for the call. */
    private readonly onText: (text: string, bytes: Uint8Array) => void,
    state?: DecoderState,
  ) {
    this.offset = state?.offset ?? 0;
    this.encoding = state?.encoding ? new Encoding(state.encoding) : undefined;
    this.long = state?.long;
    this.buffer = new Uint8Array(state?.rest ?? []);
    this.length = this.buffer.length;
  }

  get held(): number {
    return this.length;
  }

  get encodingName(): string | null {
    return this.encoding?.name ?? null;
  }

  /** For bytes that were made from strings, whose first encoding no longer matters. */
  assumeUtf8(): void {
    this.encoding ??= new Encoding('utf-8');
  }

  push(chunk: Uint8Array): void {
    // With steps no longer than the limit, only a line that began in an earlier step can be too long.
    const step = Math.min(this.settings.maxLineLength - 4, 65_536);
    for (let at = 0; at < chunk.length; at += step) {
      const searched = this.encoding === undefined ? 0 : this.length;
      this.append(chunk.subarray(at, at + step));
      if (this.encoding !== undefined || this.canDetect()) this.giveLines(searched, false);
    }
  }

  end(): void {
    this.giveLines(0, true);
    const last = this.buffer.subarray(0, this.length);
    if (this.long !== undefined) this.giveLong(this.length);
    else if (last.length > 0) this.give(`${this.encoding!.decode(last)}\n`, last.length);
  }

  snapshot(): DecoderState {
    const state = { encoding: this.encodingName, offset: this.offset, rest: this.buffer.slice(0, this.length) };
    return this.long === undefined ? state : { ...state, long: this.long };
  }

  private canDetect(): boolean {
    if (this.length >= SIGNATURE_LENGTH) return true;
    return this.length >= 2 && this.buffer.subarray(0, this.length).includes(10);
  }

  /** Gives out every whole line. The first `searched` bytes are known to have no line end but a last CR. */
  private giveLines(searched: number, atEnd: boolean): void {
    const bytes = this.buffer.subarray(0, this.length);
    const kind = this.offset === 0 && this.long === undefined ? binaryKind(bytes) : undefined;
    if (kind !== undefined) throw new FormatError(`it is ${kind}`);
    this.encoding ??= new Encoding(detectEncoding(bytes, this.settings.encoding));
    const { encoding } = this;
    const { unit } = encoding;
    const from = Math.max(0, searched - (searched % unit) - unit);
    let whole = bytes.length - (bytes.length % unit);
    if (!atEnd && whole > 0 && encoding.codeAt(bytes, whole - unit) === 13) whole -= unit;

    const firstEnd = encoding.findLineEnd(bytes.subarray(0, whole), from);
    const limit = this.settings.maxLineLength;
    if (this.long === undefined && (firstEnd < 0 ? whole : firstEnd) > limit) {
      this.long = { start: encoding.decodeRoughly(bytes.subarray(0, Math.min(limit, SHOWN_BYTES))), dropped: 0 };
    }
    if (this.long === undefined) {
      if (firstEnd < 0) return;
      let end = whole;
      while (!isLineEnd(encoding.codeAt(bytes, end - unit))) end -= unit;
      this.give(encoding.decode(bytes.subarray(0, end)), end);
    } else if (firstEnd < 0) {
      this.long = { start: this.long.start, dropped: this.long.dropped + whole };
      this.drop(whole);
    } else {
      const next = firstEnd + unit;
      const isPair = encoding.codeAt(bytes, firstEnd) === 13 && next < whole && encoding.codeAt(bytes, next) === 10;
      this.giveLong(isPair ? next + unit : next);
      this.giveLines(0, atEnd);
    }
  }

  private giveLong(length: number): void {
    const { start, dropped } = this.long!;
    this.long = undefined;
    const message = `the line is longer than maxLineLength, which is ${this.settings.maxLineLength} bytes`;
    this.give(`${markBadLine(message, start)}\n`, length, dropped);
  }

  private give(text: string, length: number, dropped = 0): void {
    const isFirst = this.offset === 0;
    this.offset += length + dropped;
    // biome-ignore lint/suspicious/noControlCharactersInRegex: they are what tells binary data from text
    if (isFirst && text.charCodeAt(0) === BAD_LINE && /^[^\r\n]*[\0-\x08]/.test(text)) {
      throw new FormatError('it is binary data, not text');
    }
    this.onText(text, this.buffer.subarray(0, length));
    this.drop(length);
  }

  private append(bytes: Uint8Array): void {
    const length = this.length + bytes.length;
    if (length > this.buffer.length) {
      const larger = new Uint8Array(2 * length);
      larger.set(this.buffer.subarray(0, this.length));
      this.buffer = larger;
    }
    this.buffer.set(bytes, this.length);
    this.length = length;
  }

  private drop(length: number): void {
    this.buffer.copyWithin(0, length, this.length);
    this.length -= length;
  }
}

function isLineEnd(code: number): boolean {
  return code === 10 || code === 13;
}
