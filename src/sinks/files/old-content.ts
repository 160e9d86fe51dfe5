import { FileBytes } from '../../disk/file-bytes.js';
import { show } from '../../engine/options.js';
import { detectEncoding } from '../../text/lines/encoding.js';
import { binaryKind } from '../../text/lines/file-kind.js';

const HEAD_BYTES = 1 << 16;
const LINE_FEED = 10;

/** The last byte that has not been read yet. Gzip is read through, since only that shows it to be whole. */
async function lastByteOf(file: FileBytes): Promise<number | undefined> {
  if (!file.isGzip) return (await file.slice(file.size - 1, file.size)).at(-1);
  let last: number | undefined;
  for (let bytes = await file.read(Infinity); bytes.length > 0; bytes = await file.read(Infinity)) last = bytes.at(-1);
  if (file.consumed < file.size) throw new Error('its gzip data ends in padding, and readers stop there');
  return last;
}

/**
 * Sees that lines can be added to a file that has bytes in it, so that it reads back whole. Gives what must come before
 * them: the line break that its last line lacks, or nothing. Gives undefined if it holds no text.
 */
export async function checkOldContent(
  path: string,
  isGzip: boolean,
  header: string | undefined,
): Promise<string | undefined> {
  const file = await FileBytes.ofFile(path);
  try {
    if (file.isGzip !== isGzip) {
      throw new Error(isGzip ? 'gzip cannot be added to plain text' : 'plain text cannot be added to gzip');
    }
    const head = await file.slice(0, HEAD_BYTES + 4 * (header?.length ?? 0));
    const isUtf16 = detectEncoding(head, undefined).startsWith('utf-16');
    const kind = binaryKind(head) ?? (isUtf16 ? 'UTF-16; save it as UTF-8' : undefined);
    if (kind !== undefined) throw new Error(`lines cannot be added to it, since it is ${kind}`);
    const last = (await lastByteOf(file)) ?? head.at(-1);
    const text = new TextDecoder().decode(head);
    if (text === '') return undefined;
    if (header !== undefined && (!text.startsWith(header) || /[^\r\n]/.test(text.charAt(header.length)))) {
      const found = show(text.split(/[\r\n]/, 1)[0]);
      throw new Error(`its header is ${found}, not ${show(header)}; give its \`columns\`, or \`header: false\``);
    }
    return last === LINE_FEED ? '' : '\n';
  } finally {
    await file.close();
  }
}
