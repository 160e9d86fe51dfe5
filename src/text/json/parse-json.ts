/** The fewest digits in an integer beyond 2^53. */
const LONG_DIGITS = 16;
/** Below this depth a value is not searched, since the stack could overflow. */
const DEEPEST = 64;
const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;
const WHOLE = /^(-?\d+)(?:\.0+)?$/;

type Container = Record<string, unknown>;

/** `JSON.parse`, but an integer that a number cannot hold exactly becomes a bigint. Throws a `SyntaxError` likewise. */
export function parseJsonText(text: string): unknown {
  const value: unknown = JSON.parse(text);
  if (!mayBeRounded(value, 0)) return value;
  const quoted = text.replace(STRING_OR_NUMBER, (token) => {
    const digits = token.length < LONG_DIGITS ? undefined : WHOLE.exec(token)?.[1];
    return digits === undefined || Number.isSafeInteger(Number(digits)) ? token : `"${digits}"`;
  });
  return quoted === text ? value : restoreIntegers(value, JSON.parse(quoted));
}

/** Looking through the value is several times quicker than looking through its text. */
function mayBeRounded(value: unknown, depth: number): boolean {
  if (typeof value === 'number') return Math.abs(value) > Number.MAX_SAFE_INTEGER;
  if (typeof value !== 'object' || value === null) return false;
  if (depth === DEEPEST) return true;
  if (Array.isArray(value)) {
    for (let index = 0; index < value.length; index++) if (mayBeRounded(value[index], depth + 1)) return true;
  } else {
    for (const key in value) if (mayBeRounded((value as Container)[key], depth + 1)) return true;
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
