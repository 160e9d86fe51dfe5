import type { AsyncBuffer, ColumnChunk as StoredChunk } from 'hyparquet';
import type { PageHeader } from 'hyparquet/src/types.js';
import type { Decoders } from './decoders.js';
import type { Entries, Leaf } from './nesting.js';
import { type Page, PageDecoder } from './page.js';

/** The least that is read from the file at a time. It holds most pages' headers many times over. */
const READ_BYTES = 65_536;

/** One leaf of one row group, read from the file a page at a time. */
export class ColumnChunk {
  private readonly decoder: PageDecoder;
  /** The bytes that have been read from the file and not yet decoded. The next are at `position`. */
  private ahead: Uint8Array = new Uint8Array(0);
  private position: number;
  private readonly end: number;
  /** How many entries are in the pages after `page`. */
  private entriesLeft: number;
  private page: Page | undefined = undefined;
  private index = 0;

  constructor(
    private readonly file: AsyncBuffer,
    private readonly decoders: Decoders,
    private readonly leaf: Leaf,
    stored: StoredChunk | undefined,
  ) {
    const chunk = stored?.meta_data;
    if (!chunk || stored.file_path || chunk.path_in_schema[0] !== leaf.node.path[0]) {
      throw new Error('the row group does not have it');
    }
    this.decoder = new PageDecoder(decoders, leaf, chunk);
    this.position = Number(chunk.dictionary_page_offset || chunk.data_page_offset);
    this.end = this.position + Number(chunk.total_compressed_size);
    this.entriesLeft = Number(chunk.num_values);
  }

  get isAtEnd(): boolean {
    return this.entriesLeft === 0 && this.index === (this.page?.length ?? 0);
  }

  /** The entries of the next rows. A row with a list may go on in the next page. */
  async read(rows: number): Promise<Entries> {
    const entries: Entries = { repetitions: [], definitions: [], values: [] };
    let left = rows;
    while (!this.isAtEnd && (left > 0 || this.leaf.repetition > 0)) {
      if (this.page === undefined || this.index === this.page.length) await this.turnPage();
      const { repetitions, length } = this.page!;
      let end = this.index;
      for (; end < length && (left > 0 || repetitions[end]); end++) if (!repetitions[end]) left--;
      this.take(end, entries);
      if (end < length) break;
    }
    if (left > 0) throw new Error('it has fewer cells than rows');
    return entries;
  }

  private take(end: number, into: Entries): void {
    const { repetitions, definitions, take } = this.page!;
    const { definition, repetition, node } = this.leaf;
    const start = this.index;
    this.index = end;
    let count = end - start;
    if (definition > 0) for (let at = start; at < end; at++) if (definitions[at] !== definition) count--;
    const values = take(count);
    for (let at = start, next = 0; at < end; at++) {
      into.values.push(definition === 0 || definitions[at] === definition ? (values[next++] ?? null) : null);
    }
    if (repetition === 0 && node.path.length === 1) return;
    for (let at = start; at < end; at++) {
      into.repetitions.push(repetitions[at] ?? 0);
      into.definitions.push(definitions[at] ?? 0);
    }
  }

  private async turnPage(): Promise<void> {
    this.page = undefined;
    this.index = 0;
    while (this.page === undefined) {
      const header = await this.readHeader();
      const size = header.compressed_page_size;
      const count = (header.data_page_header ?? header.data_page_header_v2)?.num_values ?? 0;
      this.entriesLeft -= count;
      if (!(count >= 0 && this.entriesLeft >= 0)) throw new Error('a page claims more values than it can have');
      await this.readAhead(size);
      if (!(size >= 0 && size <= this.ahead.length)) throw new Error('a page is cut short');
      this.page = this.decoder.decode(header, this.ahead.subarray(0, size));
      this.ahead = this.ahead.subarray(size);
    }
  }

  /** A header does not say how long it is, and one with statistics can be very long. */
  private async readHeader(): Promise<PageHeader> {
    for (let length = 1024; ; length *= 16) {
      await this.readAhead(length);
      const { buffer, byteOffset, byteLength } = this.ahead;
      const reader = { view: new DataView(buffer, byteOffset, byteLength), offset: 0 };
      try {
        const header = this.decoders.parquetHeader(reader);
        this.ahead = this.ahead.subarray(reader.offset);
        return header;
      } catch (error) {
        if (this.position >= this.end) throw error;
      }
    }
  }

  /** Sees that `length` bytes are ahead, or all that the chunk has. */
  private async readAhead(length: number): Promise<void> {
    if (this.ahead.length >= length || this.position >= this.end) return;
    const start = this.position - this.ahead.length;
    this.position = Math.min(this.end, start + Math.max(length, READ_BYTES));
    this.ahead = new Uint8Array(await this.file.slice(start, this.position));
  }
}
