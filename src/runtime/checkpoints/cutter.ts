import { joinBytes, PIECE_HEAD, type Piece, seal } from './format.js';
import { inSlices } from './slices.js';

/** With its first two lines, a piece has at most 4 MB. */
const PIECE_BYTES = 4_000_000 - 128;

/** Turns lines into bytes, and stores those as pieces. A piece may end in the middle of a line. */
export class Cutter {
  /** Of the lines that were added, in characters. */
  length = 0;

  /** `put` stores a piece and gives its id. Without it, everything stays in `rest`. */
  constructor(
    readonly pieces: Piece[],
    public rest: Uint8Array[],
    private readonly put: ((bytes: Uint8Array) => Promise<number>) | undefined,
  ) {}

  /** Resolves to false, with lines left over, once `goOn` says no. */
  addAll(lines: Iterable<string>, goOn: () => boolean): Promise<boolean> {
    let text = '';
    const add = (line: string): void => {
      text += `${line}\n`;
      this.length += line.length + 1;
    };
    return inSlices(lines, add, async () => {
      if (!goOn()) return false;
      this.rest.push(new TextEncoder().encode(text));
      text = '';
      await this.cut(PIECE_BYTES);
      return goOn();
    });
  }

  /** Stores pieces until the rest has fewer bytes than `limit`. */
  async cut(limit: number): Promise<void> {
    while (this.put && this.rest.reduce((sum, part) => sum + part.length, 0) >= limit) {
      const all = this.rest.length > 1 ? joinBytes(this.rest) : this.rest[0]!;
      const { bytes, checksum } = await seal(PIECE_HEAD, [all.subarray(0, PIECE_BYTES)]);
      this.pieces.push([await this.put(bytes), checksum]);
      this.rest = [all.subarray(PIECE_BYTES)];
    }
  }
}
