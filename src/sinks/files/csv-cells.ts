import { base64, jsonText } from '../../text/json/json-text.js';

/** A spreadsheet runs a cell that starts so, and some drop white space first. */
const FORMULA = /^(?:[\t\r\n]|\s*[=+\-@＝＋－＠])/;
/** A lone dash and a negative number start like a formula, but are shown as they are. */
const HARMLESS = /^-(?:\d+(?:\.\d+)?)?$/;
/** Every usual delimiter is quoted, since a spreadsheet splits at the one of its locale, whichever the file has. */
const NEEDS_QUOTES = /[",;|\t\r\n]|^\s|\s$/;

function objectText(value: unknown): string {
  if (value instanceof Uint8Array) return base64(value);
  const json = jsonText(value);
  // A Date or a luxon DateTime is text in JSON, or null if it is no real time.
  return json.startsWith('"') ? JSON.parse(json) : json === 'null' ? '' : json;
}

/** Makes the function from a value to the text of its cell. */
export function cellWriter(delimiter: string, escapeFormulas: boolean): (value: unknown) => string {
  return (value) => {
    if (typeof value === 'number' || typeof value === 'bigint' || typeof value === 'boolean') return String(value);
    if (value === null || value === undefined) return '';
    let text = typeof value === 'string' ? value : objectText(value);
    if (escapeFormulas && FORMULA.test(text) && !HARMLESS.test(text)) text = `'${text}`;
    return NEEDS_QUOTES.test(text) || text.includes(delimiter) ? `"${text.replaceAll('"', '""')}"` : text;
  };
}
