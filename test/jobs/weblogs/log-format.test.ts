import fc from 'fast-check';
import { of } from 'rxjs';
import { type FormattedWebLog, parseAccessLog, type Reject, type WebLog } from 'rxjs-event-time';
import { describe, expect, expectTypeOf, it } from 'vitest';
import { describeLifecycle } from '../../support/lifecycle.js';
import { watch } from '../../support/probes.js';

const { raw } = String;
const TIME = Date.UTC(2023, 6, 9, 15, 4, 5);
const LOCAL = '09/Jul/2023:17:04:05 +0200';
const SECONDS = TIME / 1000;

function read(format: string, line: string, zone?: string) {
  const rejects: Reject[] = [];
  const { values, error } = watch(
    of(line).pipe(parseAccessLog({ format, zone, onReject: (one) => rejects.push(one) })),
  );
  expect(error).toBeUndefined();
  return values[0] ?? rejects[0]!;
}

describeLifecycle('parseAccessLog with a format', {
  operator: parseAccessLog({ format: '$msec $request_time' }),
  value: (index) => `${SECONDS}.000 ${index}`,
});

it('has fields only with a format', () => {
  expectTypeOf(watch(of('').pipe(parseAccessLog({ format: '%t' }))).values).toEqualTypeOf<FormattedWebLog[]>();
  expectTypeOf(watch(of('').pipe(parseAccessLog())).values).toEqualTypeOf<WebLog[]>();
  expect(read('%t', `[${LOCAL}]`)).toEqual({
    ...{ host: '', logname: '', time: TIME, method: '', url: '', response: 0, bytes: 0, referer: '', useragent: '' },
    fields: {},
  });
});

describe('a format', () => {
  it.each([
    `$remote_addr\t"$request" \${msec}s`,
    `$remote_addr\\t\\"$request\\" \${msec}s`,
    `# Timed\nlog_format main  # the client's address first\n '$remote_addr\\t' "\\"$request\\" "\n \${msec}s;`,
    raw`%a\t"%r" %{sec}t.%{msec_frac}ts`,
    `LogFormat "%h\\t\\"%r\\" \\\n%{begin:sec}t.%{begin:msec_frac}ts" timed`,
    raw`CustomLog "|rotatelogs log.%Y 86400" "%h\t\"%r\" %{%s}t.%{msec_frac}ts"`,
  ])('may be written as %s', (format) => {
    const log = read(format, `::1\t"PUT /x HTTP/2.0" ${SECONDS}.250s`);
    expect(log).toMatchObject({ host: '::1', method: 'PUT', url: '/x', time: TIME + 250 });
    expect(log).toHaveProperty('fields', {});
  });

  it.each([
    ['$remote_addr $status', 'with a date and time'],
    ['%h %{%F}t', 'with a date and time'],
    ['%{%F %I:%M}t', 'with a date and time'],
    ['combined', 'with a date and time'],
    ['%{%F %T %Q}t', 'whose times have no %Q'],
    ['$msec $pipe$connection', 'between pipe and connection'],
    ['$msec\n$status', 'a single line'],
    ["log_format x escape=xml '$msec';", 'whose escape is'],
    [7, 'the text of'],
  ])('is refused at once: %j', (format, message) => {
    expect(() => parseAccessLog({ format: format as string })).toThrow(
      new RegExp(`parseAccessLog: format .*${message}`),
    );
  });

  it('gives each field its first choice, and keeps the others', () => {
    const nginx = read(
      '$msec $time_iso8601 $bytes_sent $body_bytes_sent $request_method "$request"',
      '1.000 2023-07-09T17:04:05+02:00 90 7 HEAD "GET /a HTTP/1.1"',
    );
    expect(nginx).toMatchObject({ time: TIME, bytes: 7, method: 'GET' });
    expect(nginx).toHaveProperty('fields', { msec: '1.000', bytes_sent: '90', request_method: 'HEAD' });
    const apache = read('%t %a %h %s %>s %O %b %!200{REFERER}i 5%% %{ms}T', `[${LOCAL}] ::1 pc 302 200 90 - - 5% 3`);
    expect(apache).toMatchObject({ host: 'pc', response: 200, bytes: 0, referer: '-' });
    expect(apache).toHaveProperty('fields', { '%a': '::1', '%s': '302', '%O': '90', '%{ms}T': '3' });
  });
});

describe('a time', () => {
  it.each([
    ['%{%d/%b/%Y %T}t.%{usec_frac}t %{%z}t', '09/Jul/2023 10:04:05.123999 -0500', TIME + 123],
    ['%{%a, %e %B %y %r %Z}t', 'Sun,  9 July 23 03:04:05 PM GMT', TIME],
    ['%{%Y%m%d%H%M%S}t', '20230709150405', TIME],
    ['%{msec}t %{msec_frac}t', `${TIME + 7} 007`, TIME + 7],
    ['%{usec}t', `${TIME}999`, TIME],
    ['%{end:sec}t %{begin:sec}t', `${SECONDS + 9} ${SECONDS}`, TIME],
    ['%{end}t', `[${LOCAL}]`, TIME],
  ])('is read from %s', (format, line, time) => {
    expect(read(format, line)).toMatchObject({ time });
  });

  it('is in the zone only where it has no offset', () => {
    expect(read('%{%F %T}t', '2023-07-09 16:04:05', 'Europe/London')).toMatchObject({ time: TIME });
    expect(read('%t', `[${LOCAL}]`, 'Europe/London')).toMatchObject({ time: TIME });
  });

  it('needs the zone where it has an abbreviation', () => {
    const args = ['%{%F %T %Z}t', '2023-07-09 16:04:05 BST'] as const;
    expect(read(...args)).toMatchObject({ reason: 'invalid', message: expect.stringContaining('set zone') });
    expect(read(...args, 'Europe/London')).toMatchObject({ time: TIME });
  });

  it.each(['31/Jun/2023:17:04:05 +0200', '09/Jux/2023:17:04:05 +0200', '09/Jul/2023:17:04:05 +2500'])(
    'is invalid as %s',
    (line) => expect(read('$time_local', line)).toMatchObject({ reason: 'invalid', value: line }),
  );
});

describe('a value', () => {
  it.each([
    ['%h %u %t', `pc Ann B. Lee [${LOCAL}]`, { fields: { '%u': 'Ann B. Lee' } }],
    ['%h %u %t', `pc "" [${LOCAL}]`, { fields: { '%u': '""' } }],
    ['%t %U%q %H %>s', `[${LOCAL}] /my own file?a=1 HTTP/1.1 200`, { url: '/my own file?a=1', response: 200 }],
    ['$msec|$request|$status', '1.000|GET /a|b HTTP/1.1|200', { url: '/a|b' }],
    ['$msec $http_user_agent', '1.000 Fox 1.0 (BSD) ', { useragent: 'Fox 1.0 (BSD) ' }],
    ['$msec\t$http_x_a\t$http_x_b', '1.000\t\tb c', { fields: { http_x_a: '', http_x_b: 'b c' } }],
    ['$msec $remote_addr:$remote_port', '1.000 2001:db8::1:8080', { host: '2001:db8::1' }],
    ['$msec $host$uri$is_args$args', '1.000 a.org/b?c', { fields: { host: 'a.org', uri: '/b', args: 'c' } }],
    [
      '$msec $upstream_addr $upstream_status',
      '1.000 a:1, b:2 : c:3 502, 504 : 200',
      { fields: { upstream_addr: 'a:1, b:2 : c:3', upstream_status: '502, 504 : 200' } },
    ],
    [
      '$http_x_forwarded_for $remote_addr $msec',
      'a, b c 1.000',
      { host: 'c', fields: { http_x_forwarded_for: 'a, b' } },
    ],
    ['$http_x_forwarded_for, $remote_addr, $msec', 'a, b, c, 1.000', { host: 'c' }],
    [
      `log_format x escape=none '$msec "$request_body"';`,
      raw`1.000 "{"a":"\\"}"`,
      { fields: { request_body: raw`{"a":"\\"}` } },
    ],
  ])('is found by %j in %j', (format, line, log) => {
    expect(read(format, line)).toMatchObject(log);
  });

  it.each([
    ['%h %l %u %t', `a.org pc - - [${LOCAL}]`],
    ['$remote_addr [$time_local]', `a.org pc [${LOCAL}]`],
    ['$msec $request_time', '1.000 0.5 more'],
    ['$msec\t$http_x_a', '1.000\ta\tmore'],
    ['$msec "$http_user_agent"', '1.000 "Fox" "more"'],
    ['$msec "$http_user_agent"', raw`1.000 "Fox\"`],
    ['$msec $status', '1.000 2000'],
    ['$msec $status', ' 1.000 200'],
  ])('takes in no other field: %j does not match %j', (format, line) => {
    expect(read(format, line)).toMatchObject({ reason: 'corrupt', value: line });
  });

  it('is named where the line does not fit', () => {
    expect(read('%h %t %>s %b', `pc [${LOCAL}] OK 5`)).toMatchObject({
      message: expect.stringMatching(/next to %>s$/),
    });
  });

  it('is given up on where several may each hold the same spaces', () => {
    expect(read('%u %U %r %{User-Agent}i %t', 'a '.repeat(100_000))).toMatchObject({ reason: 'corrupt' });
    expect(read('%U %t', `${'/ '.repeat(100_000)}[${LOCAL}]`)).toMatchObject({ time: TIME });
  });

  it('comes back as it was from any quoted format, however the server escapes it', () => {
    const escapes = {
      default: (text: string) => text.replace(/["\\]/g, (sign) => (sign === '"' ? '\\x22' : '\\x5C')),
      json: (text: string) => JSON.stringify(text).slice(1, -1),
    };
    const value = fc.string({ unit: fc.constantFrom(...'a é,:|[]-"\\\t', 'x22', '" "'), maxLength: 8 });
    const names = fc.shuffledSubarray(['remote_user', 'uri', 'http_cookie', 'upstream_addr', 'http_x_forwarded_for']);
    const fields = names.chain((some) => fc.tuple(...some.map((name) => fc.tuple(fc.constant(name), value))));
    const kinds = fc.constantFrom('default' as const, 'json' as const);
    fc.assert(
      fc.property(fields, fc.constantFrom(' ', ', ', '|', '\t', ''), kinds, (pairs, between, kind) => {
        const join = (texts: string[]) => texts.map((text) => `"${text}"`).join(between);
        const format = `log_format x escape=${kind} '${join(['$time_local', ...pairs.map(([name]) => `$${name}`)])}';`;
        const log = read(format, join([LOCAL, ...pairs.map(([, text]) => escapes[kind](text))]));
        expect(log).toHaveProperty('fields', Object.fromEntries(pairs));
      }),
      { seed: 8, numRuns: 300 },
    );
  });
});
