/** One variable of a log format, and the text that follows it. */
export interface Variable {
  /** Its key in `fields`: nginx's name, or Apache's directive as written. */
  readonly name: string;
  /** What it is known by, whatever its letter case and modifiers: `$http_referer`, `%{referer}i`, `%>s`. */
  readonly id: string;
  readonly after: string;
}

export interface LogFormat {
  /** The text before the first variable. */
  readonly start: string;
  readonly variables: readonly Variable[];
  /** How the server writes quotes and the like within a value. */
  readonly escaping: 'default' | 'json' | 'none';
}

/** Makes the error for a format that is not `what` it must be. */
export type Refuse = (what: string) => Error;

const DIRECTIVE = /^\s*(?:#.*\n\s*)*(log_format|LogFormat|CustomLog)\s/i;
const WORD = /#[^\n]*|'((?:[^'\\]|\\.)*)'|"((?:[^"\\]|\\.)*)"|([^\s;]+)/gs;
const NGINX_VARIABLE = /\$(?:\{(\w+)\}|(\w+))/g;
const APACHE_VARIABLE = /%%|%([<>!\d,]*)(?:\{([^}]*)\})?([<>]?)(\^\w\w|[a-z])/gi;
const APACHE_TIME = /%(?:\{[^}]*\})?t/;
const CONTROLS: Readonly<Record<string, string>> = { t: '\t', r: '\r', n: '\n' };

/** Takes apart the string of an nginx `log_format` or an Apache `LogFormat`, or the whole directive. */
export function parseLogFormat(format: string, refuse: Refuse): LogFormat {
  const { text, isNginx, escaping } = readDirective(format, refuse);
  const line = text.replace(/\\(["'\\trn])/g, (_, sign: string) => CONTROLS[sign] ?? sign).replace(/\r?\n$/, '');
  if (/[\r\n]/.test(line)) throw refuse('the format of a single line');

  const texts = [''];
  const names: Omit<Variable, 'after'>[] = [];
  let end = 0;
  for (const match of line.matchAll(isNginx ? NGINX_VARIABLE : APACHE_VARIABLE)) {
    texts[names.length] += line.slice(end, match.index) + (match[0] === '%%' ? '%' : '');
    end = match.index + match[0].length;
    if (match[0] === '%%') continue;
    names.push(isNginx ? nginxName(match) : apacheName(match));
    texts.push('');
  }
  texts[names.length] += line.slice(end);
  return { start: texts[0]!, variables: names.map((name, at) => ({ ...name, after: texts[at + 1]! })), escaping };
}

function readDirective(
  format: string,
  refuse: Refuse,
): Pick<LogFormat, 'escaping'> & { text: string; isNginx: boolean } {
  const [head, directive] = DIRECTIVE.exec(format) ?? [];
  if (head === undefined) {
    return { text: format, isNginx: format.includes('$') && !APACHE_TIME.test(format), escaping: 'default' };
  }
  const joined = format.slice(head.length).replace(/\\\r?\n/g, '');
  const words = [...joined.matchAll(WORD)].flatMap(([, single, double, bare]) => single ?? double ?? bare ?? []);
  if (directive !== 'log_format') {
    return { text: words[/^c/i.test(directive!) ? 1 : 0] ?? '', isNginx: false, escaping: 'default' };
  }
  const named = /^escape=(.*)/.exec(words[1] ?? '')?.[1];
  const escaping = named ?? 'default';
  if (escaping !== 'default' && escaping !== 'json' && escaping !== 'none') {
    throw refuse('a log_format whose escape is default, json or none');
  }
  return { text: words.slice(named === undefined ? 1 : 2).join(''), isNginx: true, escaping };
}

function nginxName([, braced, bare]: RegExpExecArray): Omit<Variable, 'after'> {
  const name = braced ?? bare!;
  return { name, id: `$${name.toLowerCase()}` };
}

function apacheName([name, before, argument, behind, letter]: RegExpExecArray): Omit<Variable, 'after'> {
  if (letter === 's' && `${before}${behind}`.includes('>')) return { name, id: '%>s' };
  if (!argument) return { name, id: `%${letter}` };
  return { name, id: `%{${letter === 't' ? argument : argument.toLowerCase()}}${letter}` };
}

/** The pattern that matches just this text. */
export function literal(text: string): string {
  return text.replace(/[\\^$.*+?()[\]{}|-]/g, '\\$&');
}
