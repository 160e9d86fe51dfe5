import { gzipSync } from 'node:zlib';
import { from } from 'rxjs';
import { splitLines } from 'rxjs-event-time';
import { fromCsv, fromFile, fromJsonLines } from 'rxjs-event-time/node';
import { describe, expect, it } from 'vitest';
import { watch } from '../support/probes.js';
import { readAll, scratchFiles } from '../support/reading.js';

const { file } = scratchFiles();

describe('an archive', () => {
  const tar = (name: string, magic: string) =>
    Buffer.from(`${`${name.padEnd(257, '\0')}${magic}`.padEnd(512, '\0')}a,b\n1,2\n`);

  it.each([
    ['a tar archive', tar('table.csv', 'ustar\x0000')],
    ['a tar archive', gzipSync(tar('t', 'ustar  \0'))],
    ['a RAR archive', Buffer.from('Rar!\x1a\x07\x01\0abc\n')],
    ['bzip2 data', Buffer.from('BZh11AY&SYabc\n')],
  ])('is refused as %s', async (kind, content) => {
    for (const source of [fromFile, fromCsv, fromJsonLines]) {
      await expect(readAll<unknown>(() => source(file(content)))).rejects.toThrow(`it is ${kind}`);
    }
  });

  it('is refused when it comes a byte at a time', () => {
    const bytes = [...tar('table.csv', 'ustar\x0000')].map((byte) => Uint8Array.of(byte));
    expect(watch(from(bytes).pipe(splitLines())).error?.message).toContain('a tar archive');
  });

  it('is not seen in text that happens to have its word', async () => {
    expect((await readAll(() => fromFile(file(`${'m'.repeat(257)}ustard\n`)))).values).toHaveLength(1);
  });
});

describe('a JSON array', () => {
  const read = (text: string) => readAll((options) => fromJsonLines(file(text), { maxLineLength: 50, ...options }));

  it.each(['[{"n":1},{"n":2}]', '\n[ {"n":1} ]\n \n', '[]\n', `[${'{"n":1},'.repeat(20)}{}]\n`])(
    'that is the whole file is refused: %j',
    async (text) => {
      await expect(read(text)).rejects.toThrow('it is one JSON document');
    },
  );

  it.each([
    ['[{"n":1}]\n[{"n":2}]\n', 2],
    ['{"n":1}\n[{"n":2}]\n', 2],
    ['[1,"a"]\n', 1],
  ])('is a value like any other in %j', async (text, count) => {
    expect((await read(text)).values).toHaveLength(count);
  });
});
