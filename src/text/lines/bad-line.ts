/**
 * A line that cannot be decoded travels among the others, so that it keeps its place and its number. It starts with
 * this half of a surrogate pair, as no decoded line can.
 */
export const BAD_LINE = 0xdc00;
export const BAD_LINE_MARK = '\udc00';

export function markBadLine(message: string, text: string): string {
  return `${BAD_LINE_MARK}${message}${BAD_LINE_MARK}${text}`;
}

export function readBadLine(line: string): { readonly message: string; readonly text: string } {
  const split = line.indexOf(BAD_LINE_MARK, 1);
  return { message: line.slice(1, split), text: line.slice(split + 1) };
}
