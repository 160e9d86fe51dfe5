import type { Zone } from 'luxon';
import { type LogFormat, parseLogFormat, type Refuse } from './log-format.js';
import { logClock } from './log-time.js';
import { decodeBytes, splitRequest, unescapeJson, unquote } from './log-values.js';
import { lineSplitter } from './split-log-line.js';
import type { FormattedWebLog } from './web-log.js';

const UNESCAPE: Readonly<Record<LogFormat['escaping'], (text: string) => string>> = {
  default: unquote,
  json: unescapeJson,
  none: (text) => text,
};

/** Makes a function that reads a line in the given format, and throws a `RecordError` for any other. */
export function formattedLogDecoder(
  text: string,
  zone: Zone | undefined,
  refuse: Refuse,
): (line: string) => FormattedWebLog {
  const format = parseLogFormat(text, refuse);
  const { variables } = format;
  const clock = logClock(variables, zone, refuse);
  const split = lineSplitter(format, refuse);
  const undo = UNESCAPE[format.escaping];

  const used = new Set(clock.places.map((place) => variables[place]!.id));
  /** Reads the first of these variables that the format has, or gives `''`. */
  const use = (...choices: string[]): ((values: readonly string[]) => string) => {
    const place = choices.map((choice) => variables.findIndex(({ id }) => id === choice)).find((found) => found >= 0);
    if (place === undefined) return () => '';
    used.add(variables[place]!.id);
    return (values) => undo(values[place]!);
  };
  const has = (...ids: string[]): boolean => variables.some(({ id }) => ids.includes(id));
  const requestInParts = (): ((values: readonly string[]) => readonly [method: string, url: string]) => {
    const method = use('$request_method', '%m');
    const path = use('$request_uri', '%U');
    const query = has('%U') ? use('%q') : use();
    return (values) => [method(values), path(values) + query(values)];
  };
  const host = use('$remote_addr', '%h', '%a');
  const logname = use('%l');
  const requestLine = use('$request', '%r');
  const request = has('$request', '%r')
    ? (values: readonly string[]) => splitRequest(requestLine(values))
    : requestInParts();
  const response = use('$status', '%>s', '%s');
  const bytes = use('$body_bytes_sent', '$bytes_sent', '%b', '%B', '%O');
  const referer = use('$http_referer', '%{referer}i');
  const useragent = use('$http_user_agent', '%{user-agent}i');
  const others = variables.flatMap(({ id, name }, place) => (used.has(id) ? [] : [{ name, place }]));
  const template = Object.fromEntries(others.map(({ name }) => [name, '']));

  return (line) => {
    const values = split(line);
    const [method, url] = request(values);
    const fields = { ...template };
    for (const { name, place } of others) fields[name] = undo(values[place]!);
    return {
      host: host(values),
      logname: logname(values),
      time: clock.read(values),
      method,
      url,
      response: Number(response(values)),
      bytes: decodeBytes(bytes(values)),
      referer: referer(values),
      useragent: useragent(values),
      fields,
    };
  };
}
