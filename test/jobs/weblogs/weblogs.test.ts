import { deepStrictEqual } from 'node:assert';
import fc from 'fast-check';
import { from, of } from 'rxjs';
import { TestScheduler } from 'rxjs/testing';
import { avgBytesByCode, parseAccessLog } from 'rxjs-event-time';
import { describe, expect, it } from 'vitest';
import { describeLifecycle } from '../../support/lifecycle.js';
import { watch } from '../../support/probes.js';
import { readAll } from '../../support/reading.js';

const marbles = (test: Parameters<TestScheduler['run']>[0]) => new TestScheduler(deepStrictEqual).run(test);
const START = '10.0.0.7 - - [04/Mar/2024:08:30:00 -0330]';
const LINE = `${START} "GET /a?b=1 HTTP/1.1" 200 512`;
const LOG = {
  ...{ host: '10.0.0.7', logname: '-', time: Date.UTC(2024, 2, 4, 12), method: 'GET', url: '/a?b=1' },
  ...{ response: 200, bytes: 512, referer: '', useragent: '' },
};

describeLifecycle('parseAccessLog', { operator: parseAccessLog(), value: (index) => `${LINE}${index}` });
describeLifecycle('avgBytesByCode', {
  operator: avgBytesByCode(),
  value: (index) => ({ response: 200 + (index % 3), bytes: index }),
  emitsAtEnd: true,
});

describe('parseAccessLog', () => {
  const read = (line: string) => readAll((options) => of(line).pipe(parseAccessLog(options)));

  it('emits each log at once, and skips blank lines', () => {
    marbles(({ cold, expectObservable }) => {
      expectObservable(cold('-a-b-a|', { a: LINE, b: ' ' }).pipe(parseAccessLog())).toBe('-x---x|', { x: LOG });
    });
  });

  it.each([
    [`${LINE} "https://example.com/" "curl/8"`, { referer: 'https://example.com/', useragent: 'curl/8' }],
    [`${LINE} "-" "a \\"b\\" \\x22c\\x22 \\\\" "192.0.2.1" 0.004`, { referer: '-', useragent: 'a "b" "c" \\' }],
    [LINE.replace('512', '-'), { bytes: 0 }],
    [LINE.replace('10.0.0.7 - -', '::1 ident Ann Lee'), { host: '::1', logname: 'ident' }],
    [`www.example.com:443 ${LINE}`, {}],
    [`www.example.com ${LINE}`, {}],
    [`www.example.com ${LINE.replace('10.0.0.7', 'pc.example.org')}`, { host: 'pc.example.org' }],
    [`- ${LINE}`, {}],
    [`192.0.2.1 ${LINE}`, {}],
    [`www.example.com 192.0.2.1, 2001:db8::1 ${LINE}`, {}],
    [`192.0.2.1, ${LINE}`, { host: '192.0.2.1' }],
    [LINE.replace('- -', '192.0.2.9 -'), { logname: '192.0.2.9' }],
    [LINE.replace('- -', '- 192.0.2.66 - -'), {}],
    [`${START} "GET /a "b" c" 200 512`, { url: '/a "b" c' }],
    [`${START} "-" 408 512`, { method: '', url: '-', response: 408 }],
    [`${START} "\\x16\\x03" 400 512`, { method: '', url: '\\x16\\x03', response: 400 }],
  ])('reads %s', async (line, fields) => {
    expect(await read(line)).toEqual({ values: [{ ...LOG, ...fields }], rejects: [] });
  });

  it.each([
    [LINE.slice(0, -4), 'corrupt'],
    [`${LINE}x`, 'corrupt'],
    [`Mar 4 12:00:00 web nginx: ${LINE}`, 'corrupt'],
    [`www.example.com - ${LINE}`, 'corrupt'],
    [LINE.replace('- -', 'www.example.com - -'), 'corrupt'],
    [`${LINE} "-" "Mozi`, 'corrupt'],
    [LINE.replace('04/Mar', '30/Feb'), 'invalid'],
    [LINE.replace('Mar', 'Mrz'), 'invalid'],
    [LINE.replace('512', '9007199254740993'), 'invalid'],
  ])('rejects %s as %s', async (value, reason) => {
    expect(await read(value)).toMatchObject({ values: [], rejects: [{ reason, value, operator: 'parseAccessLog' }] });
  });

  it('takes the first of a quoted list of addresses for the host', () => {
    const line = LINE.replace('10.0.0.7', '"10.0.0.7, 10.0.0.8"');
    expect(watch(of(line).pipe(parseAccessLog())).values).toEqual([LOG]);
  });

  it('counts the lines of a source that tells none', async () => {
    const { rejects } = await readAll((options) => of(LINE, '', 'x').pipe(parseAccessLog(options)));
    expect(rejects).toMatchObject([{ value: 'x', line: 3 }]);
  });
});

describe('avgBytesByCode', () => {
  it('emits at completion, by ascending code', () => {
    marbles(({ cold, expectObservable }) => {
      const logs = { a: { response: 404, bytes: 0 }, b: { response: 99, bytes: 10 }, c: { response: 99, bytes: 15 } };
      expectObservable(cold('-a-b-c-|', logs).pipe(avgBytesByCode())).toBe('-------(xy|)', {
        x: { response: 99, avgBytes: 12.5, count: 2 },
        y: { response: 404, avgBytes: 0, count: 1 },
      });
    });
  });

  it('rejects a record without a code or a size, and counts it nowhere', async () => {
    const bad = [{ response: 200, bytes: null }, { bytes: 1 }, null, { response: 200, bytes: '1' }];
    const logs = from([...bad, { response: 200, bytes: 4 }] as never[]);
    expect(await readAll((options) => logs.pipe(avgBytesByCode(options)))).toMatchObject({
      values: [{ response: 200, avgBytes: 4, count: 1 }],
      rejects: bad.map((value) => ({ reason: 'invalid', operator: 'avgBytesByCode', value })),
    });
  });

  it('agrees with a plain loop', () => {
    fc.assert(
      fc.property(fc.array(fc.record({ response: fc.constantFrom(200, 302, 404), bytes: fc.nat() })), (logs) => {
        const expected = [200, 302, 404].flatMap((response) => {
          const sizes = logs.filter((log) => log.response === response).map(({ bytes }) => bytes);
          const count = sizes.length;
          return count === 0 ? [] : [{ response, avgBytes: sizes.reduce((a, b) => a + b) / count, count }];
        });
        expect(watch(from(logs).pipe(avgBytesByCode())).values).toEqual(expected);
      }),
      { seed: 4 },
    );
  });
});
