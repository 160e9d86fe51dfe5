import fc from 'fast-check';
import { from, type OperatorFunction } from 'rxjs';
import { parseCsv, parseJson, type Reject, splitLines } from 'rxjs-event-time';
import { createHarness } from 'rxjs-event-time/testing';
import { describe, expect, it } from 'vitest';
import { range, watch } from '../../support/probes.js';
import { utf16be, utf16le, windows1252 } from '../../support/reading.js';

const columns = { id: 'string', n: 'number', at: 'time' } as const;
const READERS: Record<string, (options: object) => OperatorFunction<string | Uint8Array, unknown>> = {
  splitLines: (options) => splitLines({ maxLineLength: 40, ...options }),
  'parseCsv with columns': (options) => parseCsv({ columns, maxLineLength: 60, ...options }),
  'parseCsv without columns': (options) => parseCsv({ maxLineLength: 60, ...options }),
};

function run(reader: (typeof READERS)[string], chunks: (string | Uint8Array)[]) {
  const rejects: Reject[] = [];
  const { values, error } = watch(from(chunks).pipe(reader({ onReject: (reject) => rejects.push(reject) })));
  return { values, rejects, error: error?.message };
}

function cut<T extends string | Uint8Array>(whole: T, sizes: number[]): T[] {
  const chunks: T[] = [];
  for (let at = 0; at < whole.length; at += chunks.at(-1)!.length) {
    chunks.push(whole.slice(at, at + sizes[chunks.length % sizes.length]!) as T);
  }
  return chunks;
}

const pieces = ['id,n,at', 'id;n;at', 'a,1,5', 'é€,2.5,6', '"x\r\ny",3,7', '😀;1,5;8', 'b,"1,234",9', 'z'.repeat(45)];
const marks = ['\n', '\n', '\n', '\r\n', '\r\n', '\r', '"', ',', ' ', '\ufeff'];
const text = fc
  .array(fc.tuple(fc.constantFrom(...pieces, ''), fc.constantFrom(...marks)), { maxLength: 12 })
  .map((parts) => parts.flat().join(''));
const encodings = fc.constantFrom(Buffer.from, windows1252, utf16be, (text: string) => utf16le(`\ufeff${text}`));
const changes = fc.array(fc.tuple(fc.nat(), fc.nat(255)), { maxLength: 3 });
const bytes = fc.tuple(text, encodings, changes).map(([text, encode, changes]) => {
  const bytes = new Uint8Array(encode(text));
  for (const [at, byte] of changes) bytes[at % bytes.length] = byte;
  return bytes;
});
const sizes = fc.array(fc.integer({ min: 1, max: 30 }), { minLength: 1, maxLength: 4 });
const settings = { seed: 12, numRuns: 300 };

describe.each(Object.entries(READERS))('%s', (_, reader) => {
  it('gives the same result wherever bytes are cut', () => {
    fc.assert(
      fc.property(bytes, sizes, (bytes, sizes) => {
        expect(run(reader, cut(bytes, sizes))).toEqual(run(reader, [bytes]));
      }),
      settings,
    );
  });

  it('gives the same result for strings, even cut within a character', () => {
    fc.assert(
      fc.property(text, sizes, (text, sizes) => {
        expect(run(reader, cut(text, sizes))).toEqual(run(reader, [Buffer.from(text)]));
      }),
      settings,
    );
  });

  it('gives the same result when restored from a snapshot after every chunk', () => {
    fc.assert(
      fc.property(bytes, sizes, (bytes, sizes) => {
        const expected = run(reader, [bytes]);
        fc.pre(expected.error === undefined);
        const harness = createHarness(reader({}));
        for (const chunk of cut(bytes, sizes)) harness.push(chunk).crashAndRestore();
        harness.complete();
        expect([harness.output, harness.rejects, harness.stateSize]).toEqual([expected.values, expected.rejects, 0]);
      }),
      { ...settings, numRuns: settings.numRuns / 6 },
    );
  });

  it('answers mangled bytes with rejects or a clear error', () => {
    fc.assert(
      fc.property(fc.oneof(bytes, fc.uint8Array({ maxLength: 80, size: 'max' })), (bytes) => {
        const { rejects, error } = run(reader, [bytes]);
        if (error !== undefined) expect(error).toMatch(/^\w+: cannot read its input: (it is|the columns? |a column)/);
        for (const { line, message, value } of rejects) {
          expect([line! > 0, typeof value]).toEqual([true, 'string']);
          expect(message).toMatch(/^(the (line|row) |a quote |\w+(: "| is empty))/);
        }
      }),
      settings,
    );
  });
});

it('splits lines as a regular expression does', () => {
  fc.assert(
    fc.property(fc.string({ unit: fc.constantFrom(...'aé😀\r\n') }), sizes, (text, sizes) => {
      const lines = text.split(/\r\n|\r|\n/);
      if (lines.at(-1) === '') lines.pop();
      expect(run(splitLines, cut(Buffer.from(text), sizes)).values).toEqual(lines);
    }),
    settings,
  );
});

describe('a mangled byte costs at most the lines that it touches', () => {
  const records = range(30).map((n) => ({ id: `k${n}`, n, at: 1_700_000_000_000 + n }));
  it.each([
    ['CSV', 'id,n,at\n', ({ id, n, at }) => `${id},${n},${at}\n`, READERS['parseCsv with columns']!],
    ['quoted CSV', 'id,n,at\n', ({ id, n, at }) => `"${id}","${n}","${at}"\n`, READERS['parseCsv with columns']!],
    [
      'JSON Lines',
      '  \n',
      (row) => `${JSON.stringify(row)}\n`,
      (more) => (text) => text.pipe(splitLines(more), parseJson(more)),
    ],
  ])('in %s', (_, top, write, reader) => {
    const clean = Buffer.from(top + records.map(write).join(''));
    const byte = fc.oneof(fc.nat(255), fc.constantFrom(10, 13, 34, 44));
    fc.assert(
      fc.property(fc.integer({ min: top.length, max: clean.length - 1 }), byte, (at, byte) => {
        const { values, rejects, error } = run(reader, [Buffer.from(clean).fill(byte, at, at + 1)]);
        const kept = new Set(values.map((value) => JSON.stringify(value)));
        expect(error).toBeUndefined();
        expect(records.filter((record) => !kept.has(JSON.stringify(record))).length).toBeLessThanOrEqual(2);
        expect(values.length + 2 * rejects.length).toBeGreaterThanOrEqual(records.length);
      }),
      settings,
    );
  });
});

it.each([
  ['a line', 'x'.repeat(5000)],
  ['an open quote', 'b,2,3\n'.repeat(1000)],
])('keeps no more than the limit of %s that never ends', (_, chunk) => {
  const harness = createHarness(parseCsv({ columns, maxLineLength: 10_000 }));
  harness.push('id,n,at\n"');
  for (let count = 0; count < 20; count++) harness.push(chunk);
  expect(
    JSON.stringify(harness.snapshot(), (_, part) => (part instanceof Uint8Array ? ' '.repeat(part.length) : part))
      .length,
  ).toBeLessThan(15_000);
  expect(harness.complete().rejects).toMatchObject([{ line: 2, message: expect.stringContaining('maxLineLength') }]);
});
