// A line is read from left to right, and a value ends at the first place where the text after it in the format comes.
// Only a value that may hold that text is tried again at greater length, and only until the line's allowance of work is
// spent. No pattern backtracks far, so the time is linear in the length of the line, whatever a client has put in it.
import { RecordError } from '../../engine/reject.js';
import { type LogFormat, literal, type Refuse, type Variable } from './log-format.js';
import { timeShapeOf } from './log-time.js';

interface Step {
  /** Matches the value, or its next stretch. */
  readonly value: RegExp;
  readonly after: string;
  /** Matches a character that the value may go on across, if the rest of the line does not fit. */
  readonly across: RegExp | undefined;
}

/** How many times over a line may be read before it counts as being of another shape. */
const PASSES = 32;

const SHAPES: readonly (readonly [ids: RegExp, pattern: string])[] = [
  [/^(?:\$status|%>?s)$/, '\\d{3}'],
  [/^(?:\$(?:body_)?bytes_sent|%[bBO])$/, '\\d+|-'],
  [/^(?:\$(?:remote|server)_port|%(?:\{\w+\})?p)$/, '\\d+|-|'],
  [/^\$is_args$/, '\\??'],
];
const ADDRESS = /^(?:\$(?:remote|server)_addr|%[ahA])$/;
const WORD = /^(?:\$request_method|%[lm])$/;
const PHRASE = /^(?:\$(?:remote_user|request|uri|http_user_agent)|%[urU]|%\{user-agent\}i)$/;
const UPSTREAM = /^\$upstream_/;
const FORWARDED = /^(?:\$(?:http|proxy_add)_x_forwarded_for|%\{x-forwarded-for\}i)$/;
const PATH = /^(?:\$(?:request_|document_)?uri|%U)$/;
const QUERY = /^(?:\$is_args|%q)$/;

/** Makes a function from a line to the text of each variable, as logged. It throws for a line of another shape. */
export function lineSplitter(format: LogFormat, refuse: Refuse): (line: string) => string[] {
  const steps = format.variables.map((_, place) => stepOf(format, place, refuse));
  let line = '';
  let values: string[] = [];
  let allowance = 0;
  let furthest = 0;

  const fits = (place: number, start: number): boolean => {
    if (place === steps.length) return start === line.length;
    const { value, after, across } = steps[place]!;
    furthest = Math.max(furthest, place);
    for (let from = start; allowance > 0; ) {
      value.lastIndex = from;
      if (!value.test(line)) return false;
      const end = value.lastIndex;
      allowance -= end - from + 1;
      if (line.startsWith(after, end) && fits(place + 1, end + after.length)) {
        values[place] = line.slice(start, end);
        return true;
      }
      // A dash stands for no value, so what follows it is another field.
      if (!across?.test(line.charAt(end)) || (end === start + 1 && line[start] === '-')) return false;
      from = end + 1;
    }
    return false;
  };
  return (text) => {
    line = text;
    values = new Array(steps.length);
    allowance = PASSES * (text.length + steps.length);
    furthest = 0;
    if (text.startsWith(format.start) && fits(0, format.start.length)) return values;
    throw new RecordError(
      'corrupt',
      `the line does not fit the format, at or next to ${format.variables[furthest]!.name}`,
    );
  };
}

function stepOf(format: LogFormat, place: number, refuse: Refuse): Step {
  const { id, after } = format.variables[place]!;
  const shape = timeShapeOf(id, refuse)?.pattern ?? SHAPES.find(([ids]) => ids.test(id))?.[1];
  if (shape !== undefined) return { value: new RegExp(shape, 'y'), after, across: undefined };

  const isEscaped = format.escaping !== 'none';
  const ends = endsOf(format, place, refuse);
  if (ADDRESS.test(id) || WORD.test(id)) ends.push(' ');
  const isList = UPSTREAM.test(id) || FORWARDED.test(id);
  const firsts = literal(ends.map((end) => end[0]).join(''));
  const plain = `[^${firsts}${isEscaped ? '"\\\\' : ''}]*`;
  const others = [
    ...(isEscaped ? ['\\\\[^]'] : []),
    ...(UPSTREAM.test(id) ? [' : '] : []),
    ...(isList ? ['(?<=,) '] : []),
    `(?!${[...ends.map(literal), ...(isEscaped ? ['"'] : [])].join('|')})[${firsts}]`,
  ];
  // Apache writes an empty user name as two quotes.
  const value = new RegExp(`${id === '%u' ? '""|' : ''}${plain}(?:(?:${others.join('|')})${plain})*`, 'y');

  let across: RegExp | undefined;
  if (PHRASE.test(id)) across = isEscaped ? /[^"\t]/ : /./;
  else if (ADDRESS.test(id)) across = /:/;
  else if (!isEscaped && after.startsWith('"')) across = /"/;
  else if (isList) across = /,/;
  return { value, after, across };
}

/** The texts at which a value of no fixed shape ends. */
function endsOf(format: LogFormat, place: number, refuse: Refuse): string[] {
  const { variables, start } = format;
  const { name, after } = variables[place]!;
  const next: Variable | undefined = variables[place + 1];
  if (after !== '') return [after];
  if (next === undefined) {
    // The last value must not take in fields that the format does not have.
    const before = variables.findLast(({ after }) => /[\t| ]/.test(after))?.after ?? start;
    return [...(/[\t|]/.exec(before) ?? / /.exec(before) ?? [])];
  }
  if (PATH.test(next.id)) return ['/', ...endsOf(format, place + 1, refuse)];
  if (QUERY.test(next.id)) return ['?', ...endsOf(format, place + 1, refuse)];
  if (variables[place]!.id === '$is_args') return endsOf(format, place + 1, refuse);
  if (next.id === '%t') return ['['];
  throw refuse(`a log format with some text between ${name} and ${next.name}`);
}
