import type { Host, Logic, Origin } from '../../engine/logic/logic.js';
import { show } from '../../engine/options.js';
import { RecordError, type RecordLocation } from '../../engine/reject.js';
import { type DecoderState, LineDecoder } from '../../text/lines/line-decoder.js';
import {
  FormatError,
  type Parser,
  type ParserOutput,
  type ParserState,
  type TextFormat,
} from '../../text/lines/parser.js';

/** A piece of a text, cut anywhere: even within a line or a character. */
export type TextChunk = string | Uint8Array | ArrayBuffer;

export interface ChunkSnapshot<S> {
  readonly decoder: DecoderState;
  readonly parser: S;
  /** The first half of a surrogate pair, if the last chunk ended with one. */
  readonly half: string;
}

/** Decodes and parses one text that comes in chunks. */
export class ChunkLogic<T, S extends ParserState>
  implements Logic<TextChunk, ChunkSnapshot<S>>, ParserOutput<T>, Origin
{
  private readonly decoder: LineDecoder;
  private readonly parser: Parser<S>;
  private readonly encoder = new TextEncoder();
  private half: string;
  private line = 0;

  constructor(
    private readonly name: string,
    private readonly host: Host<T>,
    format: TextFormat<T, S>,
    snapshot: ChunkSnapshot<S> | undefined,
  ) {
    this.parser = format.createParser(this, snapshot?.parser);
    this.decoder = new LineDecoder(format.settings, (text) => this.parser.push(text), snapshot?.decoder);
    this.half = snapshot?.half ?? '';
  }

  onValue(chunk: TextChunk): void {
    const bytes = this.bytesOf(chunk);
    this.read(() => this.decoder.push(bytes));
  }

  onEnd(): void {
    this.read(() => {
      this.decoder.push(this.encoder.encode(this.half));
      this.half = '';
      this.decoder.end();
      this.parser.end();
    });
  }

  size(): number {
    return this.decoder.held + this.parser.held + this.half.length > 0 ? 1 : 0;
  }

  snapshot(): ChunkSnapshot<S> {
    return { decoder: this.decoder.snapshot(), parser: this.parser.snapshot(), half: this.half };
  }

  locate(): RecordLocation {
    return { line: this.line };
  }

  value(value: T, line: number): void {
    this.line = line;
    this.host.emit(value);
  }

  reject(reason: 'corrupt' | 'invalid', message: string, value: unknown, line: number, column?: string): void {
    if (!this.host.closed) this.host.reject(reason, message, value, column === undefined ? { line } : { line, column });
  }

  private bytesOf(chunk: TextChunk): Uint8Array {
    if (ArrayBuffer.isView(chunk)) return new Uint8Array(chunk.buffer, chunk.byteOffset, chunk.byteLength);
    if (chunk instanceof ArrayBuffer) return new Uint8Array(chunk);
    if (typeof chunk !== 'string')
      throw new RecordError('invalid', `a chunk must be text or bytes, but is ${show(chunk)}`);
    this.decoder.assumeUtf8();
    const text = this.half + chunk;
    this.half = /[\ud800-\udbff]/.test(text.slice(-1)) ? text.slice(-1) : '';
    return this.encoder.encode(text.slice(0, text.length - this.half.length));
  }

  private read(action: () => void): void {
    this.host.setOrigin(this);
    try {
      action();
    } catch (error) {
      // The line last emitted is not the one at fault.
      this.host.setOrigin(undefined);
      if (!(error instanceof FormatError)) throw error;
      throw new Error(`${this.name}: cannot read its input: ${error.message}`, { cause: error });
    }
  }
}
