import { constants, type FileHandle, open, stat } from 'node:fs/promises';
import type { Writable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { errorCode } from '../../disk/errors.js';
import { isSpecial } from '../../disk/identity.js';

/** How often a named pipe is tried until it has a reader. */
const RETRY_MS = 20;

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

/** Waits for a named pipe to have a reader. Gives undefined if the run ends first. */
export async function openStream(path: string, isEnding: () => boolean): Promise<Stream | undefined> {
  const standard = standardStream(path);
  if (standard) return { write: (bytes) => writeTo(standard, bytes), close: async () => {} };
  // A plain open would wait in a thread that cannot be called off. The probe stays open meanwhile, or the reader would
  // take its close for the end.
  let probe: FileHandle | undefined;
  while (probe === undefined && (await stat(path)).isFIFO()) {
    try {
      probe = await open(path, constants.O_WRONLY | constants.O_NONBLOCK);
    } catch (error) {
      if (errorCode(error) !== 'ENXIO') throw error;
      if (isEnding()) return undefined;
      await sleep(RETRY_MS);
    }
  }
  const file = await open(path, 'a').finally(() => probe?.close());
  return { write: (bytes) => file.writeFile(bytes), close: () => file.close() };
}
