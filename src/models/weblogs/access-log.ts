import { show } from '../../engine/options.js';
import { RecordError } from '../../engine/reject.js';
import { utcTime } from '../../engine/time-text.js';
import { decodeBytes, splitRequest, unquote } from './log-values.js';
import type { WebLog } from './web-log.js';

/** Host, identity, user, time, request, status and bytes. Apache may put a virtual host and its port first. */
const COMMON = /^(?:[\w.-]+:\d+ (?!- ))?(\S+) (\S+) ([^[]*)\[([^\]]*)\] "((?:[^\\]|\\.)*?)" (\d{3}) (\d+|-)(?= |$)/;
const COMBINED = /^ "([^"\\]*(?:\\.[^"\\]*)*)" "([^"\\]*(?:\\.[^"\\]*)*)"(?= |$)/;
/** An IP address, or a list that starts with one. */
const ADDRESS = /^(?:\d{1,3}(?:\.\d{1,3}){3}(?::\d+)?|[\da-f]*:[\da-f]*:[\da-f:.]*)(?:,|$)/i;
const TIME = /^(\d\d)\/(\w{3})\/([1-9]\d{3}):(\d\d):(\d\d):(\d\d) ([+-])([01]\d|2[0-3])([0-5]\d)$/;
const MONTHS = ['Jan', 'Feb', 'Mar', 'Apr', 'May', 'Jun', 'Jul', 'Aug', 'Sep', 'Oct', 'Nov', 'Dec'];

/** Reads a line in the common or combined format, with any further fields. Throws a `RecordError` for any other. */
export function decodeAccessLog(line: string): WebLog {
  const common = COMMON.exec(line);
  const rest = line.slice(common?.[0].length);
  const combined = COMBINED.exec(rest);
  if (common === null || (combined === null && rest.startsWith(' "'))) throw otherShape();
  const [, first, second, user, time, request, response, size] = common;
  const isPlain = second === '-' && user === '- ' && !first!.includes(',');
  const [host, logname] = isPlain ? [first!, second] : findClient(`${first} ${second} ${user}`);
  const bytes = decodeBytes(size!);
  const [method, url] = splitRequest(request!);
  return {
    host,
    logname,
    time: decodeTime(time!),
    method,
    url: unquote(url),
    response: Number(response),
    bytes,
    referer: unquote(combined?.[1] ?? ''),
    useragent: unquote(combined?.[2] ?? ''),
  };
}

function otherShape(): RecordError {
  return new RecordError(
    'corrupt',
    'the line is in neither the common nor the combined log format; for another, set format',
  );
}

/**
 * Finds the host and the identity in the text before the time. A virtual host and forwarded addresses may come before
 * them, and the user's name after them may have spaces. Where a list stands for the host, the client is its first.
 */
function findClient(text: string): readonly [host: string, logname: string] {
  const words = text.trim().match(/(?:[^, ]+|, *)+/g) ?? [''];
  const isInFront = (at: number): boolean => {
    const [word, next = '', third, fourth] = words.slice(at, at + 4);
    // lighttpd logs the virtual host, which may be an address, in the place of the identity.
    if (ADDRESS.test(word!)) return ADDRESS.test(next) && fourth !== undefined;
    return ADDRESS.test(next) ? third !== undefined : next !== '-' && third === '-' && fourth !== undefined;
  };
  let at = 0;
  while (isInFront(at)) at++;
  const [host, logname, ...user] = words.slice(at);
  // A dash among the words of a name is more likely the identity, after fields of some other kind.
  const isSure = user.length < 2 || !user.includes('-') || (logname === '-' && ADDRESS.test(host!));
  if (logname === undefined || !isSure) throw otherShape();
  return [host!.split(',')[0]!.replaceAll('"', ''), logname];
}

function decodeTime(text: string): number {
  const [, day, month = '', year, hour, minute, second, sign, hours, minutes] = TIME.exec(text) ?? [];
  const wall = utcTime(+year!, MONTHS.indexOf(month) + 1, +day!, +hour!, +minute!, +second!);
  if (Number.isNaN(wall))
    throw new RecordError('invalid', `${show(text)} is not a time like 04/Mar/2024:12:00:00 +0100`);
  return wall - (sign === '-' ? -1 : 1) * (+hours! * 60 + +minutes!) * 60_000;
}
