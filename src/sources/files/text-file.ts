import { LineDecoder } from '../../text/line-decoder.js';
import type { Parser, ParserOutput, ParserState, TextFormat } from '../../text/parser.js';
import { Batch } from './batch.js';
import { type Bookmark, goTo, headOf, tailOf } from './bookmark.js';
import { FileBytes } from './file-bytes.js';

/** The bytes in one batch. Its text and records then die young, where collecting them costs least. */
const BATCH_BYTES = 65_536;
/** How many of the last bytes read must stay as they were, for a file that is followed to count as the same. */
const WATCHED_BYTES = 256;

/** One open file, being decoded and parsed. */
export class TextFile<T, S extends ParserState> implements ParserOutput<T> {
  private batch: Batch<T>;
  private readonly decoder: LineDecoder;
  private readonly parser: Parser<S>;
  private readonly firstLine: number;
  private mark: Bookmark<S> | undefined;
  private head: Bookmark['head'] | undefined;
  private lastRead: Uint8Array = new Uint8Array(0);

  private constructor(
    readonly path: string,
    readonly bytes: FileBytes,
    format: TextFormat<T, S>,
    from: Bookmark<S> | undefined,
  ) {
    this.batch = new Batch(path);
    this.mark = from;
    this.head = from?.offset ? from.head : undefined;
    this.firstLine = from?.line ?? 1;
    this.parser = format.createParser(this, from?.parser);
    this.decoder = new LineDecoder(format.settings, (text, block) => this.parse(text, block), from);
    if (from === undefined) this.leaveMark(this.lastRead);
  }

  /** Gives undefined if it is not the file that `from` was made in. */
  static async open<T, S extends ParserState>(
    path: string,
    format: TextFormat<T, S>,
    from?: Bookmark<S>,
  ): Promise<TextFile<T, S> | undefined> {
    const bytes = await FileBytes.open(path);
    let file: TextFile<T, S> | undefined;
    try {
      if (from === undefined || (await goTo(bytes, from))) file = new TextFile(path, bytes, format, from);
      return file;
    } finally {
      if (file === undefined) await bytes.close();
    }
  }

  /** The place after all that has been parsed. */
  get bookmark(): Bookmark<S> {
    return { ...this.mark!, line: Math.max(this.firstLine, this.parser.snapshot().line) };
  }

  /** Parses a little more. False at the end of the file. */
  async read(): Promise<boolean> {
    const chunk = await this.bytes.read(BATCH_BYTES);
    this.decoder.push(chunk);
    return chunk.length > 0;
  }

  /** Like `read`, for a file that may be emptied at any time, and may even have grown back since. */
  async readWatchfully(): Promise<boolean | 'truncated'> {
    const { bytes } = this;
    const { offset, hasUnread } = bytes;
    if (this.lastRead.length === 0 && offset > 0) {
      this.lastRead = await bytes.slice(Math.max(0, offset - WATCHED_BYTES), offset);
      if (this.lastRead.length < Math.min(offset, WATCHED_BYTES)) return 'truncated';
    }
    const chunk = await bytes.read(BATCH_BYTES);
    if (!hasUnread && !(await bytes.hasAt(this.lastRead, offset))) return 'truncated';
    if (chunk.length === 0) return false;
    this.lastRead = Buffer.concat([this.lastRead, chunk.subarray(-WATCHED_BYTES)]).subarray(-WATCHED_BYTES);
    this.decoder.push(chunk);
    return true;
  }

  /** Parses what was held back for want of a line end or a closing quote. */
  end(): void {
    this.decoder.end();
    this.parser.end();
  }

  takeBatch(): Batch<T> {
    const { batch } = this;
    this.batch = new Batch(this.path);
    return batch;
  }

  value(value: T, line: number): void {
    if (line < this.firstLine) return;
    this.batch.values.push(value);
    this.batch.lines.push(line);
  }

  reject(reason: 'corrupt' | 'invalid', message: string, value: unknown, line: number, column?: string): void {
    if (line < this.firstLine) return;
    const reject = { reason, message, value, file: this.path, line };
    this.batch.rejects.push(column === undefined ? reject : { ...reject, column });
  }

  private parse(text: string, block: Uint8Array): void {
    // Of a first line that was too long, the start is gone.
    this.head ??= headOf(block.length === this.decoder.offset ? block : block.subarray(0, 0));
    this.parser.push(text);
    if (this.parser.held === 0) this.leaveMark(block);
  }

  private leaveMark(block: Uint8Array): void {
    const { offset, encodingName: encoding } = this.decoder;
    const parser = this.parser.snapshot();
    this.mark = { offset, encoding, parser, head: this.head ?? headOf(block), tail: tailOf(block), line: parser.line };
  }
}
