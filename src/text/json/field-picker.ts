import { detach } from '../lines/detach.js';
import { FieldFinder, isObject } from './field-finder.js';
import { parseJsonText } from './parse-json.js';
import { Shape } from './shape.js';

/** A longer text could fill the stack on which a regular expression keeps its way back. */
const LONGEST_TEXT = 65_536;
/** A round ends after a number of misses, which doubles from the first of these to the second. */
const FIRST_ROUND = 16;
const LONGEST_ROUND = 1024;
/** How many of a round's misses are learnt from. */
const LESSONS = 64;
/** After a round with too few hits, this many texts for each of its misses go straight to the parser. */
const REST = 64;
const ZERO = 48;
const POINT = 46;

/**
 * Picks some fields out of JSON texts, and gives exactly what `parseJsonText` would have for them.
 *
 * A text that has the shape of earlier ones is checked and cut up by one regular expression, so the fields that are not
 * wanted are never built. Any other is a miss: it is parsed, and widens the shape. Where the misses cost more than the
 * hits save, the shape is dropped for a while.
 */
export class FieldPicker {
  /** After `pick`, the value of each field, or undefined if it is missing. No string in it holds on to the text. */
  readonly values: unknown[];
  private readonly finder: FieldFinder;
  private shape = new Shape();
  private pattern: RegExp | undefined;
  /** For each field, the first of each pair of groups that may hold it. */
  private groups: number[][] = [];
  private hits = 0;
  private misses = 0;
  private round = FIRST_ROUND;
  private rest = 0;

  /** `names` has the names that each field may go by. */
  constructor(names: readonly (readonly string[])[]) {
    this.finder = new FieldFinder(names);
    this.values = names.map(() => undefined);
  }

  /** False if the text is JSON, but no object. Throws a `SyntaxError` if it is not JSON. */
  pick(text: string): boolean {
    const match = text.length > LONGEST_TEXT ? undefined : this.pattern?.exec(text);
    if (match) {
      this.hits++;
      for (let field = 0; field < this.groups.length; field++) this.values[field] = valueIn(match, this.groups[field]!);
      return true;
    }
    const value = parseJsonText(text);
    if (!isObject(value)) return false;
    this.finder.inValue(value, this.values);
    if (this.rest > 0) this.rest--;
    else this.miss(value);
    return true;
  }

  private miss(value: object): void {
    if (this.misses++ < LESSONS) this.shape.learn(value);
    if (this.misses < this.round) return;
    if (this.pattern === undefined || this.hits >= 2 * this.misses) {
      this.compile();
    } else {
      this.shape = new Shape();
      this.pattern = undefined;
      this.rest = REST * this.misses;
    }
    this.hits = this.misses = 0;
    this.round = Math.min(2 * this.round, LONGEST_ROUND);
  }

  private compile(): void {
    const places = this.finder.inShape(this.shape);
    const captured: Shape[] = [];
    this.pattern = new RegExp(`^${this.shape.source(new Set(places.flat()), captured)}[ \\r\\n]*$`);
    this.groups = places.map((parts) => parts.map((part) => 2 * captured.indexOf(part) + 1));
  }
}

function valueIn(match: RegExpExecArray, groups: readonly number[]): unknown {
  for (let at = 0; at < groups.length; at++) {
    const group = groups[at]!;
    const text = match[group];
    if (text !== undefined) return detach(text);
    const json = match[group + 1];
    if (json !== undefined) return plainNumber(json) ?? parseJsonText(json);
  }
  return undefined;
}

/** The value of a short number with no sign or exponent. Both sides of the division are exact, so it rounds rightly. */
function plainNumber(json: string): number | undefined {
  if (json.length > 15) return undefined;
  let digits = 0;
  let scale = 0;
  for (let at = 0; at < json.length; at++) {
    const digit = json.charCodeAt(at) - ZERO;
    if (digit >= 0 && digit <= 9) {
      digits = digits * 10 + digit;
      scale *= 10;
    } else if (digit === POINT - ZERO) scale = 1;
    else return undefined;
  }
  return scale === 0 ? digits : digits / scale;
}
