import fc from 'fast-check';
import { of } from 'rxjs';
import { fromJsonLines, toJsonLines } from 'rxjs-event-time/node';
import { describe, expect, it } from 'vitest';
import { testFolder } from '../../support/disk.js';
import { collect, textOf, write } from './support.js';

describe('toJsonLines', () => {
  it('loses nothing of bigints, sets, maps and bytes', async () => {
    const at = testFolder();
    const values = [
      -(2n ** 70n),
      { a: [1n, '2'], b: new Set([3n]) },
      new Map([[1, Buffer.of(1, 2)]]),
      new Date(0),
      'a\nb',
    ];
    await write(values, toJsonLines(at('f')));
    expect(textOf(at('f')).split('\n')).toEqual([
      '-1180591620717411303424',
      '{"a":[1,"2"],"b":[3]}',
      '[[1,"AQI="]]',
      '"1970-01-01T00:00:00.000Z"',
      '"a\\nb"',
      '',
    ]);
  });

  it('rejects what JSON cannot hold', async () => {
    const at = testFolder();
    const cycle = {};
    Object.assign(cycle, { left: cycle, right: cycle });
    const { count, rejects } = await write([cycle, undefined, null], toJsonLines(at('f')));
    expect([count, textOf(at('f'))]).toEqual([1, 'null\n']);
    expect(rejects.map(({ message }) => message)).toEqual([
      expect.stringContaining('circular'),
      'undefined cannot be JSON',
    ]);
  });

  it('writes a value as it was when it came', async () => {
    const at = testFolder();
    const value = { n: 1 };
    const written = collect(of(value).pipe(toJsonLines(at('f'))));
    value.n = 2;
    await written;
    expect(textOf(at('f'))).toBe('{"n":1}\n');
  });

  it('gives any JSON back to fromJsonLines', async () => {
    const at = testFolder();
    const samples = fc.sample(fc.jsonValue({ maxDepth: 3 }), { seed: 7, numRuns: 500 });
    // JSON has no way to say that a large whole number is only a float.
    const small = (_, item) => (typeof item === 'number' ? (item % 1e15) + 0 : item);
    const values = samples.map((value, n) => ({
      id: 2n ** 60n + BigInt(n),
      value: JSON.parse(JSON.stringify(value, small)),
    }));
    await write(values, toJsonLines(at('f.gz')));
    expect(await collect(fromJsonLines(at('f.gz')))).toEqual(values);
  });
});
