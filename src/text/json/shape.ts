/*
 * What earlier JSON values looked like, as the source of a regular expression.
 *
 * - It matches only valid JSON, in which no object has a key twice: each key that was seen may come once, in its place.
 * - No text matches it in two ways, since keys differ and so do the first characters of the kinds of value. A failure
 *   therefore goes back over each character a bounded number of times, and the time is linear.
 * - Keys go into it as escaped text, so data never becomes a pattern.
 */

const PLAIN = String.raw`[^"\\\x00-\x1f]*`;
const ESCAPE = String.raw`\\(?:["\\/bfnrt]|u[\da-fA-F]{4})`;
const SCALARS: Readonly<Record<string, string>> = {
  number: String.raw`-?(?:0|[1-9]\d*)(?:\.\d+|)(?:[eE][+-]?\d+|)`,
  boolean: 'true|false',
  null: 'null',
};

/** These keep the expression quick to compile. What lies beyond them is never matched. */
const MOST_PARTS = 128;
const LONGEST_KEY = 100;
const DEEPEST = 8;

/** All the values that were seen in one place. */
export class Shape {
  members: Map<string, Shape> | undefined;
  /** For a member, the keys that have come just before its own. */
  private readonly follows = new Set<string>();
  private items: Shape | undefined;
  private readonly kinds = new Set<string>();

  constructor(
    private readonly whole = { parts: 0 },
    private readonly depth = 0,
  ) {}

  /** Widens the shape to take in a parsed value. */
  learn(value: unknown): void {
    if (value === null || typeof value !== 'object') {
      this.kinds.add(value === null ? 'null' : typeof value === 'bigint' ? 'number' : typeof value);
    } else if (Array.isArray(value)) {
      this.items ??= this.newPart();
      for (const item of value) this.items?.learn(item);
    } else {
      this.learnMembers(value as Record<string, unknown>);
    }
  }

  /**
   * Each of the `wanted` parts gets two groups, of which one at most matches: the inside of a string without escapes,
   * and the JSON of any other value. `groups` is given the part of each pair, in order.
   */
  source(wanted: ReadonlySet<Shape>, groups: Shape[]): string {
    const isWanted = wanted.has(this);
    if (isWanted) groups.push(this);
    const forms = [...this.kinds].map((kind) =>
      kind === 'string' ? `"${PLAIN}(?:${ESCAPE}${PLAIN})${isWanted ? '+' : '*'}"` : SCALARS[kind],
    );
    if (this.items) forms.push(String.raw`\[(?:${this.items.source(wanted, groups)}(?:, ?(?!\])|(?=\])))*\]`);
    if (this.members) {
      const members = this.keysInOrder().map((key) => {
        const value = this.members!.get(key)!.source(wanted, groups);
        return String.raw`(?:${literal(JSON.stringify(key))}: ?${value}(?:, ?(?=")|(?=\}))|)`;
      });
      forms.push(String.raw`\{${members.join('')}\}`);
    }
    const any = forms.join('|') || '(?!)';
    return isWanted ? `(?:"(${PLAIN})"|(${any}))` : `(?:${any})`;
  }

  private learnMembers(object: Record<string, unknown>): void {
    this.members ??= new Map();
    let before: string | undefined;
    for (const key of Object.keys(object)) {
      const member = this.members.get(key) ?? (key.length > LONGEST_KEY ? undefined : this.newPart());
      if (member === undefined) return;
      this.members.set(key, member);
      member.learn(object[key]);
      if (before !== undefined) member.follows.add(before);
      before = key;
    }
  }

  /** An order that fits all the objects, if there is one. */
  private keysInOrder(): string[] {
    const left = new Map(this.members);
    const upTo = (key: string): string[] => {
      const member = left.get(key);
      left.delete(key);
      return member ? [...[...member.follows].flatMap(upTo), key] : [];
    };
    return [...left.keys()].flatMap(upTo);
  }

  private newPart(): Shape | undefined {
    if (this.depth === DEEPEST || this.whole.parts === MOST_PARTS) return undefined;
    this.whole.parts++;
    return new Shape(this.whole, this.depth + 1);
  }
}

function literal(text: string): string {
  return text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');
}
