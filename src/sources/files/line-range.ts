import { DiskFile } from '../../disk/disk-file.js';
import { detectEncoding } from '../../text/lines/encoding.js';
import { LineEnds } from '../../text/lines/line-ends.js';
import type { ByteRange, ListedFile } from './expand-paths.js';

const READ_SIZE = 262_144;

/** The lines of a file that a shard reads: from `first`, which starts at byte `offset`, to the one before `end`. */
export interface LineRange {
  readonly offset: number;
  readonly first: number;
  readonly end: number;
}

/**
 * The lines that end in a part of a file. A line that a cut goes through belongs to the later part, as does one whose CR
 * is just before the cut. The lines before the part are counted, at a small share of what parsing them would cost, so
 * that rejects have their true numbers.
 */
export async function linesIn(
  { path, size }: ListedFile,
  part: ByteRange,
  askedEncoding: string | undefined,
  signal: AbortSignal,
): Promise<LineRange> {
  const file = await DiskFile.open(path, false);
  try {
    const buffer = Buffer.allocUnsafe(READ_SIZE);
    const encoding = detectEncoding(await file.readAt(0, buffer.subarray(0, 3)), askedEncoding);
    const unit = encoding.startsWith('utf-16') ? 2 : 1;
    let position = 0;
    let line = 1;
    let lineStart = 0;

    const countUpTo = async (cut: number): Promise<void> => {
      for (;;) {
        signal.throwIfAborted();
        const bytes = await file.readAt(position, buffer.subarray(0, cut - position));
        const units = unitsOf(bytes.subarray(0, bytes.length - (bytes.length % unit)), encoding);
        // A last CR is read again, with what follows it.
        const text = units.endsWith('\r') ? units.slice(0, -1) : units;
        if (text === '') return;
        const ends = new LineEnds(text);
        for (let end = ends.from(0); end < text.length; line++) {
          const next = ends.after(end);
          lineStart = position + next * unit;
          end = ends.from(next);
        }
        position += text.length * unit;
      }
    };

    await countUpTo(part.start);
    const range = { offset: lineStart, first: line, end: Infinity };
    if (part.end === size) return range;
    await countUpTo(part.end);
    return { ...range, end: line };
  } finally {
    await file.close();
  }
}

/** One character for each code unit, which is enough to find line ends. */
function unitsOf(bytes: Buffer, encoding: string): string {
  if (encoding === 'utf-16be') bytes.swap16();
  return bytes.toString(encoding.startsWith('utf-16') ? 'utf16le' : 'latin1');
}
