import { open } from 'node:fs/promises';
import type { Writable } from 'node:stream';
import { isSpecial } from '../../disk/identity.js';

/** A device, a pipe or a standard stream, which can be written to but must never be replaced. */
export interface Stream {
  write(bytes: Uint8Array): Promise<void>;
  close(): Promise<void>;
}

/** To open these anew would fail on a socket, and in a file would write over what `console.log` writes. */
function standardStream(path: string): Writable | undefined {
  const name = path.replaceAll('\\', '/');
  if (name === '/dev/stdout' || name === '/dev/fd/1') return process.stdout;
  return name === '/dev/stderr' || name === '/dev/fd/2' ? process.stderr : undefined;
}

function writeTo(stream: Writable, bytes: Uint8Array): Promise<void> {
  return new Promise((resolve, reject) => {
    // A failure comes as an event too, after the callback, and would end the process if nothing listened.
    stream.once('error', reject).write(bytes, (error) => {
      if (error) return reject(error);
      stream.off('error', reject);
      resolve();
    });
  });
}

export async function isStream(path: string): Promise<boolean> {
  return standardStream(path) !== undefined || /^\/dev\/fd\/\d+$/.test(path) || isSpecial(path);
}

export async function openStream(path: string): Promise<Stream> {
  const standard = standardStream(path);
  if (standard) return { write: (bytes) => writeTo(standard, bytes), close: async () => {} };
  const file = await open(path, 'a');
  return { write: (bytes) => file.writeFile(bytes), close: () => file.close() };
}
