import {
  appendFileSync,
  closeSync,
  copyFileSync,
  openSync,
  renameSync,
  rmSync,
  symlinkSync,
  truncateSync,
  utimesSync,
  writeFileSync,
  writeSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { pipeline } from 'rxjs-event-time';
import { fromFile, fromJsonLines } from 'rxjs-event-time/node';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { memoryStore } from '../../support/memory-store.js';
import { sleep, watch } from '../../support/probes.js';
import { scratchFiles } from '../../support/reading.js';

const { file, folder } = scratchFiles();
const soon = (check: () => void) => vi.waitFor(check, { timeout: 20_000, interval: 10 });

function follow(paths: string | string[], store = memoryStore()) {
  const controller = new AbortController();
  const seen = watch(
    pipeline(() => fromFile(paths, { follow: true }), { checkpoint: { store }, signal: controller.signal }),
  );
  onTestFinished(seen.stop);
  return {
    store,
    gives: (...values: string[]) => soon(() => expect([seen.error, seen.values]).toEqual([undefined, values])),
    fails: (message: string) => soon(() => expect(seen.error?.message).toContain(message)),
    stop() {
      controller.abort();
      return soon(() => expect(seen.completed).toBe(true));
    },
  };
}

describe('following a file', () => {
  it('gives a line only once it is whole, even if a character was cut', async () => {
    const path = file('');
    const run = follow(path);
    appendFileSync(path, Buffer.from('a\nbé').subarray(0, -1));
    await run.gives('a');
    await sleep(120);
    appendFileSync(path, Buffer.from('é\n').subarray(1));
    await run.gives('a', 'bé');
  });

  it('finishes a renamed file, which its writer may still hold, and then reads the new one', async () => {
    const path = file('a\n', 'app.log');
    const run = follow(path);
    await run.gives('a');
    renameSync(path, `${path}.1`);
    await sleep(120);
    writeFileSync(path, '');
    await sleep(120);
    appendFileSync(`${path}.1`, 'b\nc');
    appendFileSync(path, 'd\n');
    await run.gives('a', 'b', 'c', 'd');
  });

  it('misses no file when there are two rotations between two looks', async () => {
    const path = file('a\n', 'app.log');
    const run = follow(path);
    await run.gives('a');
    renameSync(path, `${path}.2`);
    writeFileSync(`${path}.1`, 'b\n');
    writeFileSync(path, 'c\n');
    await run.gives('a', 'b', 'c');
  });

  it.each(['c', 'ccccccccc', 'cccccccccccccccccccc'])(
    'starts again on a file that is emptied and then given %s',
    async (next) => {
      const path = file('aaaa\nbbbb\n');
      const run = follow(path);
      await run.gives('aaaa', 'bbbb');
      writeFileSync(path, `${next}\n`);
      await run.gives('aaaa', 'bbbb', next);
    },
  );

  it('takes from the copy what it had not read before the file was emptied', async () => {
    const path = file('a\n', 'app.log');
    const run = follow(path);
    await run.gives('a');
    appendFileSync(path, 'b\n');
    copyFileSync(path, `${path}.1`);
    writeFileSync(path, 'c\n');
    await run.gives('a', 'b', 'c');
  });

  it('resumes from a checkpoint, across rotations that happened meanwhile', async () => {
    const path = file('a\nb', 'app.log');
    const first = follow(path);
    await first.gives('a');
    await first.stop();
    appendFileSync(path, '\n');
    const second = follow(path, first.store);
    await second.gives('b');
    await second.stop();
    for (const [age, content] of ['', 'd\n', gzipSync('a\nb\nc\n'), 'older\n'].entries()) {
      const rotated = age === 0 ? path : `${path}.${age}${age === 2 ? '.gz' : ''}`;
      writeFileSync(rotated, content);
      utimesSync(rotated, 1000 - age, 1000 - age);
    }
    appendFileSync(path, 'e\n');
    await follow(path, first.store).gives('c', 'd', 'e');
  });

  it('resumes in a log that was empty at the checkpoint and has been rotated since', async () => {
    const path = join(folder({ 'app.log': '', 'app.log.1': 'before\n' }), 'app.log');
    const first = follow(path);
    await sleep(120);
    await first.stop();
    appendFileSync(path, 'a\n');
    renameSync(`${path}.1`, `${path}.2`);
    renameSync(path, `${path}.1`);
    writeFileSync(path, 'b\n');
    await follow(path, first.store).gives('a', 'b');
  });

  it('finds the rotated files beside the log that a link leads to', async () => {
    const path = file('a\n', '0.log');
    const link = join(folder(), 'web.log');
    symlinkSync(path, link);
    const first = follow(link);
    await first.gives('a');
    await first.stop();
    appendFileSync(path, 'b\n');
    renameSync(path, `${path}.20240304-120000`);
    writeFileSync(path, 'c\n');
    await follow(link, first.store).gives('b', 'c');
  });

  it('skips the zeros that a writer leaves when it keeps its place in an emptied log', async () => {
    const path = file('');
    const writer = openSync(path, 'w');
    onTestFinished(() => closeSync(writer));
    const first = follow(path);
    writeSync(writer, 'aaa\n');
    await first.gives('aaa');
    truncateSync(path);
    writeSync(writer, 'b\n');
    await first.gives('aaa', 'b');
    await first.stop();
    writeSync(writer, 'c\n');
    await follow(path, first.store).gives('c');
  });

  it('refuses to resume when the file that it was reading is gone', async () => {
    const path = file('a\n');
    const first = follow(path);
    await first.gives('a');
    await first.stop();
    rmSync(path);
    writeFileSync(path, 'b\n');
    await follow(path, first.store).fails(`${path} has changed`);
  });

  it('reads earlier paths to their end, and follows the last', async () => {
    const path = file('b\n');
    const run = follow([file(gzipSync('a')), path]);
    appendFileSync(path, 'c\n');
    await run.gives('a', 'b', 'c');
  });

  it('warns of rotated files in a compression that it cannot read', async () => {
    const warned = vi.spyOn(console, 'warn').mockImplementation(() => {});
    onTestFinished(() => warned.mockRestore());
    await follow(join(folder({ 'app.log': 'a\n', 'app.log.1.zst': '', 'app.log.2.zst': '' }), 'app.log')).gives('a');
    expect(warned.mock.calls).toEqual([[expect.stringMatching(/app.log.1.zst.*\[rotation-unreadable\]/)]]);
  });

  it('refuses a folder and gzip', async () => {
    await follow(dirname(file('a\n'))).fails('follow needs the last path to name one file');
    await follow(file(gzipSync('a\n'))).fails('follow needs a plain file');
  });

  it('counts lines from 1 in each new file of JSON Lines', async () => {
    const path = file('1\n2\n', 'app.jsonl');
    const onReject = vi.fn();
    const seen = watch(fromJsonLines(path, { follow: true, onReject }));
    onTestFinished(seen.stop);
    await soon(() => expect(seen.values).toEqual([1, 2]));
    renameSync(path, `${path}.1`);
    writeFileSync(path, '3\n{\n4\n');
    await soon(() => expect(seen.values).toEqual([1, 2, 3, 4]));
    expect(onReject.mock.calls).toMatchObject([[{ file: path, line: 2 }]]);
  });
});
