/** The fewest digits in an integer beyond 2^53. */
const LONG_DIGITS = 16;
const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;
const WHOLE = /^(-?\d+)(?:\.0+)?$/;

type Container = Record<string, unknown>;

/** `JSON.parse`, but an integer that a number cannot hold exactly becomes a bigint. Throws a `SyntaxError` likewise. */
export function parseJsonText(text: string): unknown {
  const value: unknown = JSON.parse(text);
  if (!hasLongInteger(text)) return value;
  const quoted = text.replace(STRING_OR_NUMBER, (token) => {
    const digits = token.length < LONG_DIGITS ? undefined : WHOLE.exec(token)?.[1];
    return digits === undefined || Number.isSafeInteger(Number(digits)) ? token : `"${digits}"`;
  });
  return quoted === text ? value : restoreIntegers(value, JSON.parse(quoted));
}

function isDigit(code: number): boolean {
  return code >= 48 && code <= 57;
}

/** A run of 16 digits must cover one of every 16 places, so most characters are never looked at. */
function hasLongInteger(text: string): boolean {
  for (let probe = LONG_DIGITS - 1; probe < text.length; probe += LONG_DIGITS) {
    if (!isDigit(text.charCodeAt(probe))) continue;
    let start = probe;
    while (start > 0 && isDigit(text.charCodeAt(start - 1))) start--;
    while (probe < text.length && isDigit(text.charCodeAt(probe))) probe++;
    // After a point they are a fraction, and after a quote they are text.
    if (probe - start >= LONG_DIGITS && text[start - 1] !== '.' && text[start - 1] !== '"') return true;
  }
  return false;
}

/** The two trees differ only where `rounded` has a number and `quoted` has its digits. */
function restoreIntegers(rounded: unknown, quoted: unknown): unknown {
  const root = { value: rounded };
  const pairs: [Container, Container][] = [[root, { value: quoted }]];
  for (let pair = pairs.pop(); pair !== undefined; pair = pairs.pop()) {
    const [target, source] = pair;
    for (const key of Object.keys(target)) {
      const item = target[key];
      const twin = source[key];
      if (typeof item === 'number' && typeof twin === 'string') target[key] = BigInt(twin);
      else if (typeof item === 'object' && item !== null) pairs.push([item as Container, twin as Container]);
    }
  }
  return root.value;
}
