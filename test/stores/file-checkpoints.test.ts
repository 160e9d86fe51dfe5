import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { fileCheckpoints } from 'rxjs-event-time/node';
import { describe, expect, it, onTestFinished } from 'vitest';
import { bundleProgram, namesIn, testFolder } from '../support/disk.js';

describe('fileCheckpoints', () => {
  it('keeps bytes under their ids, in a folder that it makes, for a later run', async () => {
    const at = testFolder();
    const store = fileCheckpoints(at('a', 'b'));
    expect(await store.list()).toEqual([]);
    await store.open();
    for (const id of [10, 9, 2 ** 40]) await store.write(id, Uint8Array.of(id % 256, 1));
    await store.remove(9);
    await store.remove(9);
    await store.close();

    const later = fileCheckpoints(at('a', 'b'));
    expect(await later.list()).toEqual([10, 2 ** 40]);
    expect(await later.read(10)).toEqual(Uint8Array.of(10, 1));
    expect(namesIn(at('a', 'b'))).toEqual(['checkpoint-0000000010', 'checkpoint-1099511627776']);
  });

  it('clears away a write that was cut short, and nothing else', async () => {
    const at = testFolder();
    for (const name of ['checkpoint-0000000003.tmp', 'notes.tmp', 'lock-notes']) writeFileSync(at(name), 'x');
    const store = fileCheckpoints(at());
    await store.open();
    expect(await store.list()).toEqual([]);
    await store.close();
    expect(namesIn(at())).toEqual(['lock-notes', 'notes.tmp']);
  });

  it('leaves no trace of a write that fails', async () => {
    const at = testFolder();
    mkdirSync(at('checkpoint-0000000001'));
    await expect(fileCheckpoints(at()).write(1, Uint8Array.of(1))).rejects.toThrow(
      /cannot write .*0001: it is a folder/,
    );
    expect(namesIn(at())).toEqual(['checkpoint-0000000001']);
  });

  it('names a wrong folder', async () => {
    const at = testFolder();
    writeFileSync(at('file'), '');
    expect(() => fileCheckpoints('')).toThrow('dir must be the path of a folder');
    await expect(fileCheckpoints(at('file', 'x')).open()).rejects.toThrow(/cannot use .*file.x: a part of the path/);
    await expect(fileCheckpoints(at('file')).open()).rejects.toThrow(/cannot use .*file: a part of the path is a file/);
  });

  describe.each([
    ['a short path', 'state'],
    ['a path too long for a socket', 'state'.repeat(40)],
  ])('the lock on %s', (_, name) => {
    it('keeps out a second store, by any path, until the first is closed', async () => {
      const at = testFolder();
      const first = fileCheckpoints(at(name));
      await first.open();
      symlinkSync(at(name), at('link'));
      const second = fileCheckpoints(at('link'));
      await expect(second.open()).rejects.toThrow(/link is in use by another running pipeline/);
      await expect(first.open()).rejects.toThrow('in use');
      await first.write(1, Uint8Array.of(1));
      await first.close();
      await second.open();
      await second.close();
      expect(namesIn(at(name))).toEqual(['checkpoint-0000000001']);
    });

    it('is held by another process however busy, and is free as soon as that is killed', async () => {
      const at = testFolder();
      const child = spawn(process.execPath, [
        bundleProgram('test/stores/programs/hold-lock.ts', at('hold.mjs')),
        at(name),
      ]);
      onTestFinished(() => void child.kill('SIGKILL'));
      await once(child.stdout, 'data');
      const store = fileCheckpoints(at(name));
      await expect(store.open()).rejects.toThrow('in use');
      child.kill('SIGKILL');
      await once(child, 'exit');
      await store.open();
      await store.close();
      expect(namesIn(at(name))).toEqual([]);
    });
  });

  it('never lets in two of several that start at once', async () => {
    const at = testFolder();
    const winners = [];
    for (let round = 0; round < 5; round++) {
      const stores = Array.from({ length: 3 }, () => fileCheckpoints(at()));
      const results = await Promise.allSettled(stores.map((store) => store.open()));
      winners.push(results.filter(({ status }) => status === 'fulfilled').length);
      for (const store of stores) await store.close();
    }
    expect(Math.max(...winners)).toBe(1);
  });

  it('refuses to write once its lock is gone', async () => {
    const at = testFolder();
    const store = fileCheckpoints(at());
    await store.open();
    rmSync(at(namesIn(at())[0]));
    await expect(store.write(1, Uint8Array.of(1))).rejects.toThrow(/the lock on .* was deleted/);
    await store.close();
  });
});
