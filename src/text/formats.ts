import { checkObject } from '../engine/options.js';
import { CsvParser, type CsvState } from './csv/csv-parser.js';
import type { CsvFormat } from './csv/format.js';
import { csvSettings } from './csv/settings.js';
import type { JsonFormat } from './json/format.js';
import { JsonLinesParser, type JsonLinesState } from './json/json-lines-parser.js';
import { jsonReaders } from './json/json-reader.js';
import { LineParser } from './lines/line-parser.js';
import type { ParserState, TextFormat } from './lines/parser.js';
import { type TextOptions, textSettings } from './lines/text-options.js';

export function lineFormat(operator: string, options: TextOptions): TextFormat<string, ParserState> {
  return {
    settings: textSettings(operator, checkObject(operator, 'options', options)),
    createParser: (output, state) => new LineParser(output, state),
  };
}

export function jsonLinesFormat<T>(
  operator: string,
  options: TextOptions & Partial<JsonFormat> & { readonly follow?: boolean },
): TextFormat<T, JsonLinesState> {
  // One reader serves all the files, so that it learns the shape of their lines once.
  const read = jsonReaders(operator, checkObject(operator, 'options', options))();
  return {
    settings: textSettings(operator, options),
    createParser: (output, state) => new JsonLinesParser(read, output, state, options.follow === true),
  };
}

export function csvFormat<T>(operator: string, options: CsvFormat): TextFormat<T, CsvState> {
  const settings = csvSettings(operator, checkObject(operator, 'options', options));
  return {
    settings,
    stateDependsOn: { columns: settings.columns?.map(({ field }) => field).join(', ') ?? 'inferred' },
    createParser: (output, state) => new CsvParser(settings, output, state),
  };
}
