import { constants, gunzipSync } from 'node:zlib';
import { withFile } from '../../disk/durable.js';
import { show } from '../../engine/options.js';

const HEAD_BYTES = 1 << 16;
const LINE_FEED = 10;

/**
 * Sees that lines can be added to a file that is not empty: it is compressed or not as they are, and has their header.
 * Gives the line break that its last line lacks, if any.
 */
export function checkOldContent(path: string, isGzip: boolean, header: string | undefined): Promise<string> {
  return withFile(path, 'r', async (file) => {
    const { size } = await file.stat();
    const read = async (position: number, length: number): Promise<Buffer> => {
      const { buffer, bytesRead } = await file.read(Buffer.alloc(length), 0, length, position);
      return buffer.subarray(0, bytesRead);
    };
    const head = await read(0, HEAD_BYTES + 4 * (header?.length ?? 0));
    if ((head[0] === 0x1f && head[1] === 0x8b) !== isGzip) {
      throw new Error(isGzip ? 'gzip cannot be added to plain text' : 'plain text cannot be added to gzip');
    }
    if (header !== undefined) {
      const text = new TextDecoder().decode(isGzip ? gunzipSync(head, { finishFlush: constants.Z_SYNC_FLUSH }) : head);
      if (!text.startsWith(header) || /[^\r\n]/.test(text.charAt(header.length))) {
        const found = show(text.split(/[\r\n]/, 1)[0]);
        throw new Error(`its header is ${found}, not ${show(header)}; give its \`columns\`, or \`header: false\``);
      }
    }
    return isGzip || (await read(size - 1, 1))[0] === LINE_FEED ? '' : '\n';
  });
}
