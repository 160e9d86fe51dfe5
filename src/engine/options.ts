import { meantBy } from './option-names.js';
import { isDate } from './time.js';

/** A short, safe rendering of any value for a message. */
export function show(value: unknown): string {
  let text: string;
  if (typeof value === 'string') text = JSON.stringify(value.slice(0, 100));
  else if (typeof value === 'bigint') text = `${value}n`;
  else if (typeof value === 'function') text = 'a function';
  else if (typeof value !== 'object' || isDate(value)) text = String(value);
  else {
    try {
      text = JSON.stringify(value, (_, item) => (typeof item === 'bigint' ? `${item}n` : item)) ?? 'an object';
    } catch {
      text = 'an object';
    }
  }
  return text.length > 80 ? `${text.slice(0, 79)}…` : text;
}

/** The error for a wrong option: it has the operator, the option, the rule and the value. */
export function optionError(operator: string, option: string, rule: string, value: unknown): TypeError {
  return new TypeError(`${operator}: ${option} must be ${rule}, but is ${show(value)}`);
}

export function checkObject<T>(operator: string, option: string, value: T): T {
  if (typeof value !== 'object' || value === null) throw optionError(operator, option, 'an object', value);
  return value;
}

/** Refuses a misspelt option, which would otherwise be ignored without a word. */
export function checkKnown(operator: string, options: object, known: readonly string[], prefix = ''): void {
  for (const [name, value] of Object.entries(checkObject(operator, prefix.slice(0, -1) || 'options', options))) {
    if (value === undefined || known.includes(name)) continue;
    const meant = meantBy(name, known);
    const help = meant ? `did you mean ${prefix}${meant}?` : `the options are ${known.join(', ')}`;
    throw new TypeError(`${operator}: ${prefix}${name} is not an option; ${help}`);
  }
}

export function checkFunction<T>(operator: string, option: string, value: T): NonNullable<T> {
  if (typeof value !== 'function') throw optionError(operator, option, 'a function', value);
  return value;
}

export function checkInteger(operator: string, option: string, value: unknown, least: number): number {
  if (!Number.isSafeInteger(value) || (value as number) < least) {
    throw optionError(operator, option, `a whole number of at least ${least}`, value);
  }
  return value as number;
}

export function checkChoice<const T>(operator: string, option: string, value: unknown, choices: readonly T[]): T {
  if (!choices.includes(value as T)) {
    throw optionError(operator, option, `one of ${choices.map(show).join(', ')}`, value);
  }
  return value as T;
}

export function checkBoolean(operator: string, option: string, value: unknown): boolean {
  if (typeof value !== 'boolean') throw optionError(operator, option, 'true or false', value);
  return value;
}

/** Refuses the answer of an `async` test, which would otherwise count as true. */
export function checkAnswer<T>(operator: string, option: string, answer: T): T {
  if (typeof answer === 'object' && typeof (answer as Partial<PromiseLike<unknown>> | null)?.then === 'function') {
    throw new TypeError(
      `${operator}: ${option} gave a promise, but must answer at once. Do that work in mapAsync before it.`,
    );
  }
  return answer;
}
