import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { lastValueFrom } from 'rxjs';
import { webLogCsv } from 'rxjs-event-time';
import { fromCsv, toParquet } from 'rxjs-event-time/node';
import { describe, expect, it, vi } from 'vitest';
import weblogs from '../../examples/cli/commands/weblogs.js';
import { invoke } from '../../examples/cli/invoke.js';
import { sampleAccessLog } from '../../examples/samples/weblogs.js';
import { readAll, scratchFiles } from '../support/reading.js';
import { describeWithReferenceData, referencePath } from '../support/reference-data.js';

const { file, folder } = scratchFiles();

/** Runs the command, and gives a function that reads the lines of a file that it wrote. */
async function run(...args: string[]) {
  const out = folder();
  const log = vi.spyOn(console, 'log').mockImplementation(() => {});
  await invoke('weblogs', weblogs, [...args, '--out', out], new AbortController().signal).finally(() =>
    log.mockRestore(),
  );
  return (name: string) => readFileSync(join(out, name), 'utf8').split(/\r?\n/).slice(0, -1);
}

describeWithReferenceData('the NASA web log', () => {
  const tsv = referencePath('weblogs', 'nasa_19950801.tsv');
  const forms = {
    TSV: async () => tsv,
    async Parquet() {
      const path = join(folder(), 'logs');
      await lastValueFrom(fromCsv(tsv, webLogCsv).pipe(toParquet(path)));
      return path;
    },
    async 'an access log in gzip'() {
      const lines = (await readAll(() => fromCsv(tsv, webLogCsv))).values.map((log) => {
        const [, day, month, year, clock] = new Date(log.time - 4 * 3_600_000).toUTCString().split(' ');
        const request = `"${log.method} ${log.url} HTTP/1.0" ${log.response} ${log.bytes || '-'}`;
        return `${log.host} - - [${day}/${month}/${year}:${clock} -0400] ${request}\n`;
      });
      return file(gzipSync(lines.join('')));
    },
  };

  it.each(Object.entries(forms))('gives the published answers as %s', async (_, write) => {
    const path = await write();
    expect((await run('count-all', path))('count.csv')).toEqual(['count', '30969']);
    expect((await run('time-filter', path, '807274014', '807283738'))('count.csv')).toEqual(['count', '6389']);
    const means = await run('avg-bytes-by-code', path);
    expect(means('avg-bytes-by-code.csv').map((row) => row.replace(/,\w+$/, ''))).toEqual([
      'response,avgBytes',
      '200,17230.604247104246',
      '302,73.25352112676056',
      '304,0',
      '404,0',
    ]);
    expect(means('rejects.jsonl')).toEqual([]);
  });
});

describe('the weblogs command', () => {
  it('sets aside the cut line of the sample, with its file and line', async () => {
    const path = file(sampleAccessLog());
    const written = await run('count-all', path);
    expect(written('count.csv')).toEqual(['count', '1199']);
    expect(written('rejects.jsonl').map((line) => JSON.parse(line))).toMatchObject([
      { reason: 'corrupt', file: path, line: 701 },
    ]);
  });

  it('reads the file and the bounds in the given zone and format', async () => {
    const path = file(['03/04/2024 12:00', '04/04/2024 12:00'].map((time) => `h;-;${time};GET;/;200;5\n`).join(''));
    const hints = ['--zone', 'Europe/Paris', '--time-format', 'dd/MM/yyyy HH:mm'];
    const written = await run('time-filter', path, '2024-04-03T10:00Z', '03/04/2024 12:00', ...hints);
    expect(written('requests.csv').slice(1)).toEqual([`h,-,${Date.UTC(2024, 3, 3, 10)},GET,/,200,5,,`]);
  });

  it('reads an access log in the given format and zone', async () => {
    const path = file('2024-04-03 12:00:00|10.0.0.7|GET /a HTTP/1.1|200|5|1840\n');
    const hints = ['--log-format', '%{%F %T}t|%a|%r|%>s|%b|%D', '--zone', 'Europe/Paris'];
    const written = await run('time-filter', path, '2024-04-03T10:00Z', '2024-04-03T10:00Z', ...hints);
    expect(written('requests.csv').slice(1)).toEqual([
      `10.0.0.7,,${Date.UTC(2024, 3, 3, 10)},GET,/a,200,5,,,"{""%D"":""1840""}"`,
    ]);
  });

  it.each([
    [['count-all', 'FILE', '--log-format', '%h %b'], 'with a date and time'],
    [['count-all', 'FILE', '--log-format', '%t', '--format', 'tsv'], '--log-format is for access logs'],
    [['count', 'FILE'], 'the question must be one of'],
    [['count-all', 'FILE', '5'], 'unexpected argument 5'],
    [['time-filter', 'FILE', '5'], 'needs FROM and TO'],
    [['time-filter', 'FILE', 'soon', '5'], 'FROM: "soon" is not a time'],
    [['time-filter', 'FILE', '9', '5'], 'is before FROM'],
    [['count-all', 'nowhere.tsv'], 'nowhere.tsv: there is no such file'],
  ])('refuses %j', (args, message) =>
    expect(run(...args.map((arg) => (arg === 'FILE' ? file('') : arg)))).rejects.toThrow(message),
  );
});
