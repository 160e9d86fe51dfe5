import {
  appendFileSync,
  existsSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { expect, it, onTestFinished, vi } from 'vitest';
import { listFiles } from '../../../src/sources/files/expand-paths.js';
import { FollowingReader } from '../../../src/sources/files/following-reader.js';
import { textOpener } from '../../../src/sources/files/text-source.js';
import { lineFormat } from '../../../src/text/formats.js';
import { scratchFiles } from '../../support/reading.js';

const { file } = scratchFiles();
const LINES = lineFormat('test', {});

const STYLES = fc.record({
  copies: fc.boolean(),
  /** How many rotated files stay plain. */
  plain: fc.constantFrom(0, 1, Infinity),
  /** As gzip and logrotate do. Other tools give a compressed file the time at which they made it. */
  keepsTime: fc.boolean(),
});
const STEPS = fc.array(fc.constantFrom('line', 'line', 'burst', 'rotate', 'rotate', 'pull', 'pull', 'restart'), {
  maxLength: 30,
  size: 'max',
});

/** A log that is written and rotated as by logrotate, with a second between any two changes. */
function logAt(path: string, { copies, plain, keepsTime }) {
  let now = 1000;
  let count = 0;
  const lines: string[] = [];
  const touch = (name: string, time = ++now) => utimesSync(name, time, time);
  return {
    lines,
    add(length: number) {
      lines.push(String(lines.length).padEnd(length));
      appendFileSync(path, `${lines.at(-1)}\n`);
      touch(path);
    },
    rotate() {
      for (let age = count++; age > 0; age--) {
        const ending = existsSync(`${path}.${age}`) ? '' : '.gz';
        renameSync(`${path}.${age}${ending}`, `${path}.${age + 1}${ending}`);
      }
      if (copies) {
        writeFileSync(`${path}.1`, readFileSync(path));
        touch(`${path}.1`);
      } else renameSync(path, `${path}.1`);
      writeFileSync(path, '');
      touch(path);
      const old = `${path}.${plain + 1}`;
      if (!existsSync(old)) return;
      writeFileSync(`${old}.gz`, gzipSync(readFileSync(old)));
      touch(`${old}.gz`, keepsTime ? statSync(old).mtimeMs / 1000 : undefined);
      rmSync(old);
    },
  };
}

async function openReader(paths: string | string[], position?) {
  const reading = { name: 'test', open: textOpener(LINES) };
  const reader = await FollowingReader.open(await listFiles('test', [paths].flat()), reading, LINES);
  if (position) await reader.seek(structuredClone(position));
  return reader;
}

it('following gives every line once and in order, however writes, rotations and restarts fall', async () => {
  // The reader rests when it has caught up, and this clock makes every rest over at once.
  let clock = 0;
  vi.spyOn(performance, 'now').mockImplementation(() => (clock += 1000));
  await fc.assert(
    fc.asyncProperty(STYLES, STEPS, STEPS, async (style, before, steps) => {
      const path = file('', 'app.log');
      const log = logAt(path, style);
      for (const step of before.slice(0, 4)) step === 'rotate' ? log.rotate() : log.add(0);
      const first = log.lines.length - readFileSync(path, 'utf8').split('\n').length + 1;
      const seen: string[] = [];
      let reader = await openReader(path);
      const pull = async () => seen.length < seen.push(...(await reader.pull()).values);
      try {
        for (const step of steps) {
          if (step === 'line') log.add(0);
          else if (step === 'burst') for (let count = 0; count < 5; count++) log.add(30_000);
          else if (step === 'rotate') log.rotate();
          else if (step === 'pull') await pull();
          else {
            await reader.close();
            reader = await openReader(path, reader.position());
          }
        }
        log.add(0);
        while (await pull());
      } finally {
        await reader.close();
      }
      expect(seen.map(Number)).toEqual(log.lines.slice(first).map(Number));
    }),
    { seed: 13, numRuns: 60 },
  );
});

it('a catch-up through listed files goes on rightly when they are renamed under it', async () => {
  const path = file('', 'app.log');
  const log = logAt(path, { copies: false, plain: Infinity, keepsTime: true });
  const addAndRotate = () => {
    log.add(0);
    log.rotate();
  };
  addAndRotate();
  addAndRotate();
  const reader = await openReader([`${path}.2`, `${path}.1`, path]);
  onTestFinished(() => reader.close());
  const seen = [...(await reader.pull()).values];
  addAndRotate();
  log.add(0);
  while (seen.length < seen.push(...(await reader.pull()).values));
  expect(seen).toEqual(log.lines);
});
