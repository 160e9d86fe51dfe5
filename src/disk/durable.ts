import { mkdir, open } from 'node:fs/promises';
import { dirname, resolve } from 'node:path';
import { errorCode } from './errors.js';

/** Makes the names in a folder survive a power cut, on systems that can. Syncing a file covers only its content. */
export async function syncFolder(folder: string): Promise<void> {
  if (process.platform === 'win32') return;
  const handle = await open(folder, 'r');
  try {
    await handle.sync();
  } catch (error) {
    if (errorCode(error) !== 'EINVAL' && errorCode(error) !== 'ENOTSUP') throw error;
  } finally {
    await handle.close();
  }
}

/** Makes a folder and those above it, durably. Gives the ones that are new, the deepest first. */
export async function makeFolder(folder: string): Promise<string[]> {
  const first = await mkdir(folder, { recursive: true });
  if (first === undefined) return [];
  const made: string[] = [];
  const above = dirname(resolve(first));
  for (let at = resolve(folder); at !== above && at !== dirname(at); at = dirname(at)) {
    made.push(at);
    await syncFolder(dirname(at));
  }
  return made;
}
