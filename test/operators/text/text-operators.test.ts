import { deepStrictEqual } from 'node:assert';
import { from, of } from 'rxjs';
import { TestScheduler } from 'rxjs/testing';
import { parseCsv, parseJson, splitLines } from 'rxjs-event-time';
import { describe, expect, it, vi } from 'vitest';
import { describeLifecycle } from '../../support/lifecycle.js';
import { watch } from '../../support/probes.js';
import { readAll } from '../../support/reading.js';

const marbles = (test: Parameters<TestScheduler['run']>[0]) => new TestScheduler(deepStrictEqual).run(test);
const columns = { id: 'string', n: 'integer' } as const;

describeLifecycle('splitLines', { operator: splitLines(), value: (index) => `line ${index}\nand ` });
describeLifecycle('parseCsv', { operator: parseCsv({ columns }), value: (index) => `k${index},${index}\n` });
describeLifecycle('parseJson', { operator: parseJson(), value: (index) => `{"n":${index}}` });

describe('splitLines', () => {
  it('emits a line as soon as its end is certain', () => {
    marbles(({ cold, expectObservable }) => {
      const chunks = cold('-a-b-c-d-|', { a: 'on', b: 'e\ntwo\r', c: '\n', d: 'three' });
      expectObservable(chunks.pipe(splitLines())).toBe('---x-y---(z|)', { x: 'one', y: 'two', z: 'three' });
    });
  });

  it('takes an ArrayBuffer, and rejects what is no chunk', async () => {
    const chunks = of(new TextEncoder().encode('a\n').buffer, 7 as never, 'b');
    expect(await readAll((options) => chunks.pipe(splitLines(options)))).toMatchObject({
      values: ['a', 'b'],
      rejects: [{ reason: 'invalid', value: 7 }],
    });
  });
});

describe('parseCsv', () => {
  it('emits each row as soon as it is whole, given columns', () => {
    marbles(({ cold, expectObservable }) => {
      const chunks = cold('-a-b-c-d-|', { a: 'n,id\n1,', b: 'x\n2,"y\n', c: '"\n', d: '3,z' });
      const rows = { x: { id: 'x', n: 1 }, y: { id: 'y\n', n: 2 }, z: { id: 'z', n: 3 } };
      expectObservable(chunks.pipe(parseCsv({ columns }))).toBe('---x-y---(z|)', rows);
    });
  });

  it('waits for a thousand lines or the end, without columns', () => {
    marbles(({ cold, expectObservable }) => {
      expectObservable(cold('-a-|', { a: 'n\n1\n' }).pipe(parseCsv())).toBe('---(x|)', { x: { n: 1 } });
    });
  });

  it('does not let a byte-order mark hide the first column, when fed a byte at a time', () => {
    const bytes = [...Buffer.from('\ufeff"ts",k\r\n1,é\r\n')].map((byte) => Uint8Array.of(byte));
    expect(watch(from(bytes).pipe(parseCsv())).values).toEqual([{ ts: 1, k: 'é' }]);
  });

  it('generates no code', () => {
    const generate = vi.fn();
    vi.stubGlobal('Function', generate).stubGlobal('eval', generate);
    const results = [{}, { columns }].map((format) => watch(of('id,n\na,1\n').pipe(parseCsv(format))).values);
    vi.unstubAllGlobals();
    expect(results).toEqual([[{ id: 'a', n: 1 }], [{ id: 'a', n: 1 }]]);
    expect(generate).not.toHaveBeenCalled();
  });
});

describe('parseJson', () => {
  it('emits each value at once, and skips blanks', () => {
    marbles(({ cold, expectObservable }) => {
      const lines = cold('-a-b-c-|', { a: '{"n":1}', b: ' ', c: 'null' });
      expectObservable(lines.pipe(parseJson())).toBe('-x---y-|', { x: { n: 1 }, y: null });
    });
  });

  it('counts the lines of a source that tells none', async () => {
    const { rejects } = await readAll((options) => of('1', '', '{').pipe(parseJson(options)));
    expect(rejects).toMatchObject([{ value: '{', line: 3 }]);
  });

  it('rejects with the line that splitLines counted', async () => {
    expect(await readAll((options) => of('1\n\n{', '\n2').pipe(splitLines(), parseJson(options)))).toMatchObject({
      values: [1, 2],
      rejects: [{ reason: 'corrupt', operator: 'parseJson', line: 3, value: '{' }],
    });
  });
});
