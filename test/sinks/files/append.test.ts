import { appendFileSync, readFileSync, writeFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { Subject, tap } from 'rxjs';
import { pipeline } from 'rxjs-event-time';
import { toCsv, toFile } from 'rxjs-event-time/node';
import { describe, expect, it, vi } from 'vitest';
import { testFolder } from '../../support/disk.js';
import { memoryStore } from '../../support/memory-store.js';
import { range, trickle } from '../../support/probes.js';
import { utf16be, utf16le } from '../../support/reading.js';
import { collect, textOf, write } from './support.js';

const append = { append: true };
const eventually = (check) => vi.waitFor(check, { timeout: 30_000, interval: 10 });
const longCsv = `n\n${range(100_000).join('\n')}`;

describe('append', () => {
  it('shows lines while the stream is live, and keeps them after an unsubscribe', async () => {
    const at = testFolder();
    writeFileSync(at('f'), 'no line break');
    const input = new Subject();
    const subscription = input.pipe(toFile(at('f'), append)).subscribe();
    for (const [line, text] of [
      ['a', 'no line break\na\n'],
      ['b', 'no line break\na\nb\n'],
    ]) {
      input.next(line);
      await eventually(() => expect(textOf(at('f'))).toBe(text));
    }
    subscription.unsubscribe();
    expect(textOf(at('f'))).toBe('no line break\na\nb\n');
  });

  it.each(['f.csv', 'f.csv.gz'])('gives %s one header, and refuses other columns', async (name) => {
    const at = testFolder();
    for (const rows of [[], [{ a: 1, b: 0 }], [], [{ a: 2, b: 0 }]]) await write(rows, toCsv(at(name), append));
    for (const row of [{ b: 0, a: 3 }, { a: 3 }]) {
      await expect(write([row], toCsv(at(name), append))).rejects.toThrow('its header is "a,b"');
    }
    expect(textOf(at(name))).toBe('a,b\n1,0\n2,0\n');
  });

  it.each([
    ['only a byte-order mark', 'f', '\ufeff', '\ufeffn\n'],
    ['a long text with no last line end', 'f', longCsv, `${longCsv}\n`],
    ['a long text with one', 'f', `${longCsv}\n`, `${longCsv}\n`],
    ['gzip with no last line end', 'f.gz', gzipSync(longCsv), `${longCsv}\n`],
    ['gzip whose last member is empty', 'f.gz', Buffer.concat([gzipSync('n\n1\n'), gzipSync('')]), 'n\n1\n'],
  ])('starts a new line in a file that has %s', async (_, name, content, before) => {
    const at = testFolder();
    writeFileSync(at(name), content);
    await write([{ n: 'new' }], toCsv(at(name), append));
    expect(textOf(at(name)) === `${before}new\n`).toBe(true);
  });

  it.each([
    ['gzip cannot be added to plain text', 'f.gz', 'plain\n'],
    ['plain text cannot be added to gzip', 'f', gzipSync('a\n')],
    ['its gzip data is cut short', 'f.gz', gzipSync(longCsv).subarray(0, -5)],
    ['its gzip data ends in padding', 'f.gz', Buffer.concat([gzipSync('a\n'), Buffer.alloc(9)])],
    ['it is UTF-16', 'f', utf16le('\ufeffa\n')],
    ['it is UTF-16', 'f.gz', gzipSync(utf16be('a\n'))],
    ['it is a zip archive', 'f', 'PK\x03\x04'],
  ])('leaves a file alone, and says that %s', async (cause, name, content) => {
    const at = testFolder();
    writeFileSync(at(name), content);
    for (const options of [{}, { checkpoint: { store: memoryStore() } }]) {
      const run = pipeline(() => trickle(['new']).pipe(toFile(at(name), append)), options);
      await expect(collect(run)).rejects.toThrow(cause);
      expect(readFileSync(at(name)).equals(Buffer.from(content))).toBe(true);
    }
  });

  it.each(['f.csv', 'f.csv.gz'])('gives two runs at once whole lines and one header in %s', async (name) => {
    const at = testFolder();
    const text = 'x'.repeat(2000);
    const runs = ['a', 'b'].map((run) => range(3000).map((n) => ({ run, n, text })));
    await Promise.all(runs.map((rows) => write(rows, toCsv(at(name), append))));
    const expected = ['run,n,text', ...runs.flat().map((row) => Object.values(row).join()), ''];
    expect(textOf(at(name)).split('\n').sort().join('\n') === expected.sort().join('\n')).toBe(true);
  });

  it.each(['', 'old\n'])('with checkpoints fails rather than write over what another has added to %j', async (old) => {
    const at = testFolder();
    writeFileSync(at('f'), old);
    const intrude = tap(() => appendFileSync(at('f'), 'other\n'));
    const run = pipeline(() => trickle(['mine']).pipe(intrude, toFile(at('f'), append)), {
      checkpoint: { store: memoryStore() },
    });
    await expect(collect(run)).rejects.toThrow('something else has added to it');
    expect(textOf(at('f'))).toBe(`${old}other\n`);
  });
});
