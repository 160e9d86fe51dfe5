import { appendFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { lastValueFrom, tap, toArray } from 'rxjs';
import { pipeline } from 'rxjs-event-time';
import { fromCsv } from 'rxjs-event-time/node';
import { describe, expect, it } from 'vitest';
import { listFiles } from '../../../src/sources/files/expand-paths.js';
import { FilesReader } from '../../../src/sources/files/files-reader.js';
import { textOpener } from '../../../src/sources/files/text-source.js';
import { csvFormat, jsonLinesFormat, lineFormat } from '../../../src/text/formats.js';
import { memoryStore } from '../../support/memory-store.js';
import { range } from '../../support/probes.js';
import { scratchFiles, utf16be, utf16le, windows1252 } from '../../support/reading.js';

const { file, folder } = scratchFiles();
const LINES = lineFormat('test', {});

/** Up to `most` batches from `position` on, as text, and the position after them. */
async function pull(path: string, format, position, most = Infinity) {
  const reader = new FilesReader(await listFiles('test', [path]), { name: 'test', open: textOpener(format) });
  const values: string[] = [];
  const rejects: string[] = [];
  try {
    if (position) await reader.seek(structuredClone(position));
    let done = false;
    for (let count = 0; count < most && !done; count++) {
      const batch = await reader.pull();
      values.push(...batch.values.map((value, index) => JSON.stringify([value, batch.locate!(index)])));
      rejects.push(...(batch.rejects ?? []).map((reject) => JSON.stringify(reject)));
      done = batch.done === true;
    }
    return { values, rejects, done, position: reader.position() };
  } finally {
    await reader.close();
  }
}

const padding = 'é'.repeat(40);
const cellOf = (index: number) => (index % 3 ? `"${padding}\r\n\r\nmore"` : index % 900 ? padding : '"open');
// The ids of the first rows are what keeps the later ones text.
const csv = `Title\r\nid;price;note\r\n${range(4000)
  .map((index) => `${String(index).padStart(3, '0')};${index},5;${cellOf(index)}\r\n`)
  .join('')}`;
const json = range(4000)
  .map((index) => (index % 700 ? JSON.stringify({ index, padding }) : '{"cut'))
  .join('\n');

describe('resuming text files', () => {
  it.each([
    ['CSV with inferred types', csvFormat('test', {}), csv],
    ['CSV with columns', csvFormat('test', { columns: { note: 'string', price: 'number' } }), csv],
    [
      'CSV in gzip',
      csvFormat('test', {}),
      Buffer.concat([gzipSync(csv.slice(0, 99_999)), gzipSync(csv.slice(99_999))]),
    ],
    ['CSV in UTF-16', csvFormat('test', {}), utf16le(`\ufeff${csv}`)],
    ['JSON Lines in UTF-16 and gzip', jsonLinesFormat('test', {}), gzipSync(utf16be(json))],
    ['JSON Lines with columns', jsonLinesFormat('test', { columns: { index: 'integer' } }), json],
    ['lines in Windows-1252', LINES, windows1252(csv)],
    [
      'lines that are too long',
      lineFormat('test', { maxLineLength: 99_999 }),
      `${'x'.repeat(150_000)}\n${json}\n`.repeat(2),
    ],
  ])('gives the same values, rejects and lines when stopped after every batch: %s', async (_, format, content) => {
    const path = folder({ 'a.txt': content, 'b.txt': '', 'c.txt': content });
    const whole = await pull(path, format, undefined);
    const parts = [await pull(path, format, undefined, 0)];
    while (!parts.at(-1)!.done) parts.push(await pull(path, format, parts.at(-1)!.position, 1));
    expect(parts.length).toBeGreaterThan(8);
    expect(whole.values.length).toBeGreaterThan(7000);
    expect(parts.flatMap(({ values }) => values).join('\n') === whole.values.join('\n')).toBe(true);
    expect(parts.flatMap(({ rejects }) => rejects)).toEqual(whole.rejects);
  });

  it.each([
    ['is shorter', json.slice(0, 5000)],
    ['has another start', `[${json.slice(1)}`],
    ['has lost a line', json.replace(/.*"index":99,.*\n/, '')],
    ['is other gzip data', gzipSync(csv)],
  ])('fails on a file that %s', async (_, content) => {
    const path = file(json);
    const { position } = await pull(path, LINES, undefined, 2);
    writeFileSync(path, content);
    await expect(pull(path, LINES, position)).rejects.toThrow(`cannot resume, since ${path} has changed`);
  });

  it('reads what was added to the open file, and new files wherever they sort', async () => {
    const path = folder({ 'b.txt': 'b1\n', 'c.txt': 'c1\n' });
    const { position } = await pull(path, LINES, undefined, 2);
    rmSync(join(path, 'b.txt'));
    appendFileSync(join(path, 'c.txt'), 'c2\n');
    writeFileSync(join(path, 'a.txt'), 'a1\n');
    expect((await pull(path, LINES, position)).values.map((text) => JSON.parse(text)[0])).toEqual(['c2', 'a1']);
  });

  it('fails if a finished file has changed, or the open one is gone', async () => {
    const path = folder({ 'a.txt': 'a\n', 'b.txt': 'b\n' });
    const { position } = await pull(path, LINES, undefined, 2);
    rmSync(join(path, 'b.txt'));
    await expect(pull(path, LINES, position)).rejects.toThrow('b.txt has changed');
    appendFileSync(join(path, 'a.txt'), 'more\n');
    await expect(pull(path, LINES, position)).rejects.toThrow('a.txt has changed');
  });

  it('goes on in a pipeline from where a stop left it', async () => {
    const path = file(
      gzipSync(
        `n,text\n${range(20_000)
          .map((n) => `${n},${padding}\n`)
          .join('')}`,
      ),
    );
    const store = memoryStore();
    const run = (stopAt: number) => {
      const controller = new AbortController();
      const rows = () => fromCsv(path).pipe(tap(({ n }) => n === stopAt && controller.abort()));
      return lastValueFrom(pipeline(rows, { checkpoint: { store }, signal: controller.signal }).pipe(toArray()));
    };
    const runs = [await run(5000), await run(-1)];
    expect(runs[1]!.length).toBeGreaterThan(10_000);
    expect(runs.flat().map(({ n }) => n)).toEqual(range(20_000));
  });
});
