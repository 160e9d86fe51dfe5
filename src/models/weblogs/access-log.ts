import { show } from '../../engine/options.js';
import { RecordError } from '../../engine/reject.js';
import { utcTime } from '../../text/parse-time.js';
import type { WebLog } from './web-log.js';

/** Host, identity, user, time, request, status and bytes. Apache may put a virtual host and its port first. */
const COMMON = /^(?:[\w.-]+:\d+ (?!- ))?(\S+) (\S+) [^[]*\[([^\]]*)\] "((?:[^\\]|\\.)*?)" (\d{3}) (\d+|-)(?= |$)/;
const COMBINED = /^ "([^"\\]*(?:\\.[^"\\]*)*)" "([^"\\]*(?:\\.[^"\\]*)*)"(?= |$)/;
const REQUEST = /^([A-Z][A-Z_-]*) (.*?)(?: HTTP\/[\d.]+)?$/;
const TIME = /^(\d\d)\/(\w{3})\/([1-9]\d{3}):(\d\d):(\d\d):(\d\d) ([+-])([01]\d|2[0-3])([0-5]\d)$/;
const MONTHS = ['Jan', 'Feb', 'Mar', 'Apr', 'May', 'Jun', 'Jul', 'Aug', 'Sep', 'Oct', 'Nov', 'Dec'];

/** Reads a line in the common or combined format, with any further fields. Throws a `RecordError` for any other. */
export function decodeAccessLog(line: string): WebLog {
  const common = COMMON.exec(line);
  const rest = line.slice(common?.[0].length);
  const combined = COMBINED.exec(rest);
  if (common === null || (combined === null && rest.startsWith(' "'))) {
    throw new RecordError('corrupt', 'the line is in neither the common nor the combined log format');
  }
  const [, host, logname, time, request, response, size] = common;
  const bytes = size === '-' ? 0 : Number(size);
  if (!Number.isSafeInteger(bytes)) throw new RecordError('invalid', `${show(size)} bytes is beyond 2^53`);
  // A server also logs what was no HTTP request at all, such as a timeout or a TLS greeting.
  const [, method = '', url = request] = REQUEST.exec(request!) ?? [];
  return {
    host: host!,
    logname: logname!,
    time: decodeTime(time!),
    method,
    url: unquote(url!),
    response: Number(response),
    bytes,
    referer: unquote(combined?.[1] ?? ''),
    useragent: unquote(combined?.[2] ?? ''),
  };
}

function decodeTime(text: string): number {
  const [, day, month = '', year, hour, minute, second, sign, hours, minutes] = TIME.exec(text) ?? [];
  const wall = utcTime(+year!, MONTHS.indexOf(month) + 1, +day!, +hour!, +minute!, +second!);
  if (Number.isNaN(wall))
    throw new RecordError('invalid', `${show(text)} is not a time like 04/Mar/2024:12:00:00 +0100`);
  return wall - (sign === '-' ? -1 : 1) * (+hours! * 60 + +minutes!) * 60_000;
}

/** Undoes Apache's and nginx's escapes for a quote and a backslash. Those for control characters stay, as text. */
function unquote(text: string): string {
  if (!text.includes('\\')) return text;
  return text.replace(/\\(?:["\\]|x22|x5C)/g, (escaped) => (escaped === '\\"' || escaped === '\\x22' ? '"' : '\\'));
}
