import { createHash, randomBytes } from 'node:crypto';
import { access, constants, readdir, realpath, rm, stat } from 'node:fs/promises';
import { basename, dirname, join, resolve } from 'node:path';
import { makeFolder, withFile } from '../../disk/durable.js';
import { errorCode, unlessMissing } from '../../disk/errors.js';

const STAGED_NAME = /^\.(.+)\.[0-9a-f]{12}-\d+\.tmp$/;
const MAX_STEM_BYTES = 200;

/** The file that a path leads to. A link is followed, so that it is still there when its file is replaced. */
export async function realFile(path: string): Promise<string> {
  return (await realpath(path).catch(unlessMissing)) ?? resolve(path);
}

function stemOf(file: string): string {
  const name = basename(file);
  return Buffer.byteLength(name) > MAX_STEM_BYTES ? createHash('sha256').update(name).digest('hex') : name;
}

/** Makes the hidden files, `.name.run-round.tmp`, in which output waits beside its file. */
export class StagingArea {
  private readonly run = randomBytes(6).toString('hex');
  /** What other runs left in each folder, by stem. A folder is listed once, however many files go into it. */
  private readonly leftovers = new Map<string, Map<string, string[]>>();

  /** Sees that `file` can be written, and removes what killed runs left for it. */
  async claim(file: string): Promise<void> {
    const folder = dirname(file);
    await makeFolder(folder);
    await access(folder, constants.W_OK);
    const found = await stat(file).catch(unlessMissing);
    if (found && !found.isFile()) throw new Error(found.isDirectory() ? 'it is a folder' : 'it is not a regular file');
    if (found) await access(file, constants.W_OK);
    const left = await this.leftoversIn(folder);
    for (const name of left.get(stemOf(file)) ?? []) await rm(join(folder, name), { force: true });
    left.delete(stemOf(file));
  }

  /** Makes an empty staged file with the permissions of the one that it stands for, and gives its name. */
  async create(file: string, round: number): Promise<string> {
    await this.claim(file);
    const name = `.${stemOf(file)}.${this.run}-${round}.tmp`;
    const mode = (await stat(file).catch(unlessMissing))?.mode;
    try {
      await withFile(join(dirname(file), name), 'wx', async (staged) => {
        // Some file systems have no permissions to keep.
        if (mode !== undefined) await staged.chmod(mode & 0o777).catch(() => {});
      });
    } catch (error) {
      if (errorCode(error) !== 'EEXIST') throw error;
      throw new Error('another path of this sink is the same file, through a link or in another letter case');
    }
    return name;
  }

  private async leftoversIn(folder: string): Promise<Map<string, string[]>> {
    let left = this.leftovers.get(folder);
    if (left) return left;
    left = new Map();
    for (const name of await readdir(folder)) {
      const stem = name.includes(this.run) ? undefined : STAGED_NAME.exec(name)?.[1];
      if (stem !== undefined) left.set(stem, [...(left.get(stem) ?? []), name]);
    }
    this.leftovers.set(folder, left);
    return left;
  }
}
