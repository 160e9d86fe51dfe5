import { statSync } from 'node:fs';
import { count, firstValueFrom, map, type Observable, of, reduce, take, toArray } from 'rxjs';
import { parseCsv } from 'rxjs-event-time';
import { fromFile } from 'rxjs-event-time/node';
import { sampleAccessLog } from '../../samples/weblogs.js';
import {
  bytesByCode,
  countAll,
  type Hints,
  type LogFormat,
  mergeBytesByCode,
  readWebLogs,
  timeFilter,
} from '../../weblogs.js';
import { command, UsageError } from '../command.js';
import { inWorkers, workersOption } from '../workers.js';

const QUESTIONS = ['count-all', 'time-filter', 'avg-bytes-by-code'] as const;
const FORMATS = ['tsv', 'parquet', 'access'] as const;
const ACCESS_LINE = /^\s*\S+ \S+ [^[\t]*\[\d+\/\w+\/\d+:[^\]]*\] "/;

function choose<T extends string>(name: string, value: string, choices: readonly T[]): T {
  if (choices.includes(value as T)) return value as T;
  throw new UsageError(`${name} must be one of ${choices.join(', ')}, but is ${value}`);
}

async function detectFormat(path: string, { encoding, logFormat }: Hints): Promise<LogFormat> {
  if (logFormat !== undefined) return 'access';
  const stats = statSync(path, { throwIfNoEntry: false });
  if (stats && !stats.isFile() && !stats.isDirectory()) {
    throw new UsageError(`${path} can be read only once, so --format must say what it holds`);
  }
  try {
    const lines = await firstValueFrom(fromFile(path, { encoding, onReject() {} }).pipe(take(50), toArray()));
    return lines.some((line) => ACCESS_LINE.test(line)) ? 'access' : 'tsv';
  } catch (error) {
    if ((error as Error).message.endsWith('read it with fromParquet')) return 'parquet';
    throw error;
  }
}

/** Reads an argument as a cell of the file would be read. */
function timeArgument(name: string, text: string, { zone, timeFormat }: Hints): Promise<number> {
  const onReject = ({ message }: { message: string }): never => {
    throw new UsageError(message);
  };
  if (text.trim() === '') throw new UsageError(`${name} is empty`);
  const format = { columns: { [name]: 'time' }, header: false, delimiter: '\t', zone, timeFormat } as const;
  return firstValueFrom(
    of(text).pipe(
      parseCsv({ ...format, onReject }),
      map((row) => row[name]!),
    ),
  );
}

const countOf = (title: string, count$: Observable<number>) => ({
  title,
  rows: count$.pipe(map((count) => ({ count }))),
});

export default command({
  summary: 'Count web logs, filter them by time, or average their bytes by status code',
  files: [QUESTIONS.join('|'), 'FILE', '[FROM]', '[TO]'],
  options: {
    format: { value: 'NAME', help: `${FORMATS.join(', ')}; found from the content by default` },
    'log-format': { value: 'FORMAT', help: "an access log's nginx log_format or Apache LogFormat" },
    zone: {
      value: 'ZONE',
      help: 'the IANA zone of times that name none, in the file and in FROM and TO (default UTC)',
    },
    'time-format': { value: 'FORMAT', help: "a luxon format for times, such as 'dd/MM/yyyy HH:mm:ss'" },
    decimal: { value: 'MARK', help: 'the decimal mark, . or ,' },
    encoding: { value: 'NAME', help: 'the encoding, unless it is UTF-8, UTF-16 or Windows-1252' },
    workers: workersOption,
  },
  async run({ files: [name, path, ...times], text, integer, runJob }) {
    const question = choose('the question', name!, QUESTIONS);
    if (question !== 'time-filter' && times.length > 0) throw new UsageError(`unexpected argument ${times[0]}`);
    if (question === 'time-filter' && times.length < 2) {
      throw new UsageError('time-filter needs FROM and TO, in Unix seconds or ISO 8601');
    }
    const hints: Hints = {
      zone: text('zone'),
      timeFormat: text('time-format'),
      decimal: text('decimal') as Hints['decimal'],
      encoding: text('encoding'),
      logFormat: text('log-format'),
    };
    const format = choose('--format', text('format') ?? (await detectFormat(path!, hints)), FORMATS);
    if (hints.logFormat !== undefined && format !== 'access') {
      throw new UsageError(`--log-format is for access logs, but --format is ${format}`);
    }
    const workers = integer('workers', 1);
    const logs: Parameters<typeof readWebLogs> = [path!, format, hints];
    const read = () => readWebLogs(...logs);

    if (question === 'count-all') {
      return runJob((reporter) => {
        const count$ =
          workers === 1 ? countAll(read()) : inWorkers(workers, reporter, 'count', logs).pipe(reduce((a, b) => a + b));
        return { count: countOf('All requests', count$) };
      });
    }
    if (question === 'avg-bytes-by-code') {
      return runJob((reporter) => {
        const rows =
          workers === 1 ? bytesByCode(read()) : mergeBytesByCode(inWorkers(workers, reporter, 'means', logs));
        return { 'avg-bytes-by-code': { title: 'Mean bytes by status code', rows, limit: 100 } };
      });
    }
    const from = await timeArgument('FROM', times[0]!, hints);
    const to = await timeArgument('TO', times[1]!, hints);
    if (to < from) throw new UsageError(`TO (${times[1]}) is before FROM (${times[0]})`);
    return runJob((reporter) => {
      const requests$ =
        workers === 1 ? timeFilter(read(), from, to) : inWorkers(workers, reporter, 'requests', logs, from, to);
      const range = `from ${new Date(from).toISOString()} to ${new Date(to).toISOString()}`;
      return {
        requests: {
          title: `Requests ${range}`,
          rows: requests$,
          show: ({ time, host, method, url, response, bytes }) => ({
            time: new Date(time),
            host,
            method,
            url,
            response,
            bytes,
          }),
          limit: 10,
        },
        count: countOf('Requests in the range', requests$.pipe(count())),
      };
    });
  },
  sample: (write) => ['avg-bytes-by-code', write('access.log', sampleAccessLog())],
});
