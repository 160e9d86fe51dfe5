import type { FileBytes } from '../../disk/file-bytes.js';
import { withWarn } from '../../engine/warning.js';
import { type DecoderState, LineDecoder } from '../../text/lines/line-decoder.js';
import type { Parser, ParserOutput, ParserState, TextFormat } from '../../text/lines/parser.js';
import { Batch } from './batch.js';
import { type Bookmark, goTo, headOf, tailOf } from './bookmark.js';
import type { LineRange } from './line-range.js';
import type { OpenFile } from './open-file.js';

/** The bytes in one batch. Its text and records then die young, where collecting them costs least. */
const BATCH_BYTES = 65_536;

/**
 * One open file, being decoded and parsed. Given a range, it starts at the top all the same, to learn what a reader of
 * the whole would. It then skips to the range, and reads beyond it only until the parser has made up its mind.
 */
export class TextFile<T, S extends ParserState> implements OpenFile<T, Bookmark<S>>, ParserOutput<T> {
  private batch: Batch<T>;
  private decoder: LineDecoder;
  private parser: Parser<S>;
  private readonly firstLine: number;
  private readonly endLine: number;
  private mark: Bookmark<S> | undefined;
  private head: Bookmark['head'] | undefined;

  private constructor(
    readonly bytes: FileBytes,
    private readonly format: TextFormat<T, S>,
    from: Bookmark<S> | undefined,
    private readonly range: LineRange | undefined,
  ) {
    this.batch = new Batch(bytes.path);
    this.mark = from;
    this.head = from?.offset ? from.head : undefined;
    this.firstLine = from?.line ?? range?.first ?? 1;
    this.endLine = range?.end ?? Infinity;
    this.parser = format.createParser(this, from?.parser);
    this.decoder = this.decoderAt(from);
    if (from === undefined) this.leaveMark(new Uint8Array(0));
  }

  /** Takes over bytes that have just been opened. Gives undefined if they are not those that `from` was made in. */
  static async open<T, S extends ParserState>(
    bytes: FileBytes,
    format: TextFormat<T, S>,
    from?: Bookmark<S>,
    range?: LineRange,
  ): Promise<TextFile<T, S> | undefined> {
    let file: TextFile<T, S> | undefined;
    try {
      if (from === undefined || (await goTo(bytes, from))) file = new TextFile(bytes, format, from, range);
      return file;
    } finally {
      if (file === undefined) await bytes.close();
    }
  }

  get place(): Bookmark<S> {
    return { ...this.mark!, line: Math.max(this.firstLine, this.parser.snapshot().line) };
  }

  get consumed(): number {
    return this.bytes.consumed;
  }

  get size(): number {
    return this.bytes.size;
  }

  get hasRecords(): boolean {
    return !this.batch.isEmpty;
  }

  get isCut(): boolean {
    return this.range !== undefined;
  }

  async read(): Promise<boolean> {
    const { range, parser } = this;
    if (range && this.decoder.offset > 0 && !parser.isAtTop) {
      if (parser.snapshot().line >= range.end) return false;
      if (parser.held === 0 && this.bytes.offset < range.offset) await this.skipTo(range);
    }
    if (await this.readLines()) return true;
    this.end();
    return false;
  }

  /** Parses a little more, as far as lines are whole. False if the file has no more for now. */
  async readLines(): Promise<boolean> {
    const chunk = await this.bytes.read(BATCH_BYTES);
    this.decoder.push(chunk);
    return chunk.length > 0;
  }

  close(): Promise<void> {
    return this.bytes.close();
  }

  /** Parses what was held back for want of a line end or a closing quote. */
  end(): void {
    this.decoder.end();
    withWarn(this.format.warn, () => this.parser.end());
  }

  takeBatch(): Batch<T> {
    const { batch } = this;
    this.batch = new Batch(this.bytes.path);
    return batch;
  }

  value(value: T, line: number): void {
    if (line < this.firstLine || line >= this.endLine) return;
    this.batch.values.push(value);
    this.batch.lines.push(line);
  }

  reject(reason: 'corrupt' | 'invalid', message: string, value: unknown, line: number, column?: string): void {
    if (line < this.firstLine || line >= this.endLine) return;
    const reject = { reason, message, value, file: this.bytes.path, line };
    this.batch.rejects.push(column === undefined ? reject : { ...reject, column });
  }

  private decoderAt(state: DecoderState | undefined): LineDecoder {
    return new LineDecoder(this.format.settings, (text, block) => this.parse(text, block), state);
  }

  private async skipTo({ offset, first }: LineRange): Promise<void> {
    await this.bytes.slice(offset, offset);
    this.decoder = this.decoderAt({ offset, encoding: this.decoder.encodingName });
    this.parser = this.format.createParser(this, { ...this.parser.snapshot(), line: first });
  }

  private parse(text: string, block: Uint8Array): void {
    // Of a first line that was too long, the start is gone.
    this.head ??= headOf(block.length === this.decoder.offset ? block : block.subarray(0, 0));
    withWarn(this.format.warn, () => this.parser.push(text));
    if (this.parser.held === 0) this.leaveMark(block);
  }

  private leaveMark(block: Uint8Array): void {
    const { offset, encodingName: encoding } = this.decoder;
    const parser = this.parser.snapshot();
    this.mark = { offset, encoding, parser, head: this.head ?? headOf(block), tail: tailOf(block), line: parser.line };
  }
}
