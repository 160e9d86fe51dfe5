// What the system refuses only on Windows, or only to some users, is played by mocks.
import { writeFileSync } from 'node:fs';
import { open, rename } from 'node:fs/promises';
import { fileCheckpoints, toFile } from 'rxjs-event-time/node';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { identityOf } from '../../src/disk/identity.js';
import { textOf, write } from '../sinks/files/support.js';
import { namesIn, testFolder } from '../support/disk.js';

vi.mock('node:fs/promises', { spy: true });
vi.mock('node:timers/promises', () => ({ setTimeout: async () => {} }));

const refusal = Object.assign(new Error('operation not permitted'), { code: 'EPERM' });
const onPlatform = (name) => vi.spyOn(process, 'platform', 'get').mockReturnValue(name);

afterEach(() => {
  vi.restoreAllMocks();
  vi.resetAllMocks();
});

describe('on Windows', () => {
  it('a sink and the store try a rename again while the file is in use', async () => {
    const at = testFolder();
    onPlatform('win32');
    vi.mocked(rename).mockRejectedValueOnce(refusal).mockRejectedValueOnce(refusal);
    await write(['a'], toFile(at('f')));
    vi.mocked(rename).mockRejectedValueOnce(refusal);
    await fileCheckpoints(at()).write(1, Uint8Array.of(1));
    expect(namesIn(at())).toEqual(['checkpoint-0000000001', 'f']);
  });

  it('a file that stays in use is an error, and is left as it was', async () => {
    const at = testFolder();
    writeFileSync(at('f'), 'old');
    onPlatform('win32');
    vi.mocked(rename).mockRejectedValue(refusal);
    await expect(write(['a'], toFile(at('f')))).rejects.toMatchObject({ code: 'EPERM' });
    expect([namesIn(at()), textOf(at('f'))]).toEqual([['f'], 'old']);
  });

  it('a colon may only follow a drive', async () => {
    const at = testFolder();
    onPlatform('win32');
    expect(() => toFile('C:\\logs\\12.txt')).not.toThrow();
    expect(() => toFile('C:\\logs\\12:00.txt')).toThrow('opens a hidden stream');
    expect((await write(['12:00'], toFile(at))).rejects).toMatchObject([{ reason: 'invalid', value: '12:00' }]);
    onPlatform('linux');
    expect(() => toFile('12:00.txt')).not.toThrow();
  });

  it('inode numbers beyond 2^53 tell files apart', () => {
    expect(identityOf({ dev: 1n, ino: 2n ** 60n })).not.toBe(identityOf({ dev: 1n, ino: 2n ** 60n + 1n }));
  });
});

it('warns once where the owner of a replaced file cannot be kept', async () => {
  const at = testFolder();
  for (const name of ['a', 'b']) writeFileSync(at(name), 'old');
  const file = await open(at('a'));
  const handles = Object.getPrototypeOf(file);
  await file.close();
  vi.spyOn(handles, 'chown').mockRejectedValue(refusal);
  vi.spyOn(handles, 'stat').mockResolvedValue({ uid: -1, gid: -1 });
  const warned = vi.spyOn(console, 'warn').mockImplementation(() => {});
  await write(['a', 'b'], toFile(at));
  expect(warned.mock.calls).toEqual([[expect.stringMatching(/toFile replaces .*\[owner-changed\]/)]]);
  expect(textOf(at('b'))).toBe('b\n');
});
