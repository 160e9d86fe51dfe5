import { createHash, randomBytes } from 'node:crypto';
import type { Stats } from 'node:fs';
import { access, constants, type FileHandle, readdir, rm, stat } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { makeFolder, withFile } from '../../disk/durable.js';
import { errorCode, unlessMissing } from '../../disk/errors.js';
import type { Warn } from '../../engine/warning.js';

const STAGED_NAME = /^\.(.+)\.[0-9a-f]{12}-\d+\.tmp$/;
const MAX_STEM_BYTES = 200;

function stemOf(file: string): string {
  const name = basename(file);
  return Buffer.byteLength(name) > MAX_STEM_BYTES ? createHash('sha256').update(name).digest('hex') : name;
}

/** Gives a new file the owner, group and permissions of an old one. False if the owner or the group could not be kept. */
async function inherit(staged: FileHandle, { uid, gid, mode }: Stats): Promise<boolean> {
  // Only root can give a file away, but anyone can choose among their own groups. Some file systems have neither.
  await staged.chown(uid, gid).catch(() => staged.chown(-1, gid).catch(() => {}));
  await staged.chmod(mode & 0o777).catch(() => {});
  const now = await staged.stat();
  return now.uid === uid && now.gid === gid;
}

/** Makes the hidden files, `.name.run-round.tmp`, in which output waits beside its file. */
export class StagingArea {
  private readonly run = randomBytes(6).toString('hex');
  /** What other runs left in each folder, by stem. A folder is listed once, however many files go into it. */
  private readonly leftovers = new Map<string, Map<string, string[]>>();
  private hasWarned = false;

  constructor(
    private readonly operator: string,
    private readonly warn: Warn,
  ) {}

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

  /** Makes an empty staged file with the owner and permissions of the one that it stands for, and gives its name. */
  async create(file: string, round: number, willReplace: boolean): Promise<string> {
    await this.claim(file);
    const name = `.${stemOf(file)}.${this.run}-${round}.tmp`;
    const old = await stat(file).catch(unlessMissing);
    try {
      await withFile(join(dirname(file), name), 'wx', async (staged) => {
        if (old && !(await inherit(staged, old)) && willReplace) this.warnOfOwner(file);
      });
    } catch (error) {
      if (errorCode(error) !== 'EEXIST') throw error;
      throw new Error('another path of this sink is the same file, through a link or in another letter case');
    }
    return name;
  }

  private warnOfOwner(file: string): void {
    if (this.hasWarned) return;
    this.hasWarned = true;
    this.warn(
      'owner-changed',
      `${this.operator} replaces ${file}, but may not give the new file the same owner and group. Run it as the file's owner.`,
    );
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
