/** What other stream processors call our options. */
const OTHER_NAMES = {
  hop: /slide|advance|step/,
  allowedLateness: /grace|late/,
  maxDelay: /grace|late|delay|watermark|order/,
  time: /timestamp|eventtime/,
  key: /(?:key|group|partition)by/,
  size: /duration|length|window/,
  gap: /timeout|inactiv/,
};

/** Whether two names differ in at most two letters that stand together, as after a slip of the finger. */
function isNear(a: string, b: string): boolean {
  const shorter = Math.min(a.length, b.length);
  let [start, end] = [0, 0];
  while (start < shorter && a[start] === b[start]) start++;
  while (start + end < shorter && a.at(-1 - end) === b.at(-1 - end)) end++;
  return start + end > 0 && Math.max(a.length, b.length) - start - end <= 2;
}

/** The one of the `known` options that was probably meant. */
export function meantBy(name: string, known: readonly string[]): string | undefined {
  const lower = name.toLowerCase();
  return (
    known.find((option) => isNear(lower, option.toLowerCase())) ??
    Object.entries(OTHER_NAMES).find(([option, others]) => known.includes(option) && others.test(lower))?.[0]
  );
}
