import { show } from '../../engine/options.js';
import { detach } from '../lines/detach.js';
import { type CellReader, cellReader } from './cell-reader.js';
import { hasTotalsLabel, repeatsHeader } from './header.js';
import { inferredReader } from './infer-type.js';
import { extentOf, type Layout } from './layout.js';
import { blankRecord, setField } from './set-field.js';
import type { CsvSettings } from './settings.js';

/** Makes records from the cells of rows. It generates no code, so a header's text can never become any. */
export class RowReader<T> {
  /** After `read` has thrown, the field whose cell was bad. */
  private current = 0;
  private readonly names: string[];
  private readonly places: number[];
  /** Where text is expected, but for the first cell. */
  private readonly textPlaces: number[];
  /** Whether the first cell may be a word, so that `Total` alone tells nothing. */
  private readonly startsWithText: boolean;
  private readonly isAllText: boolean;
  private readonly readers: CellReader[];
  private readonly template: Record<string, unknown>;

  constructor(
    private readonly layout: Layout,
    settings: CsvSettings,
  ) {
    const { fields } = layout;
    this.names = fields.map(({ name }) => name);
    this.template = blankRecord(this.names);
    this.places = fields.map(({ index }) => index);
    const textPlaces = this.places.filter(
      (_, at) => (fields[at]!.inferred ?? settings.columns![at]!.type) === 'string',
    );
    this.textPlaces = textPlaces.filter((place) => place > 0);
    this.isAllText = textPlaces.length === fields.length;
    this.startsWithText = (fields[0]!.inferred ?? 'string') === 'string';
    this.readers = fields.map(({ inferred, decimal }, at) => {
      if (inferred) return inferredReader(inferred, decimal, settings);
      const column = settings.columns![at]!;
      const read = cellReader(column, decimal, settings);
      if (read === undefined) return detach;
      return column.type === 'string' || typeof column.type === 'function' ? (text) => read(detach(text)) : read;
    });
  }

  /** What is wrong with the number of cells, if anything. */
  checkWidth(cells: readonly string[]): string | undefined {
    const { least, most, header } = this.layout;
    if (cells.length >= least && extentOf(cells) <= most) return undefined;
    const expected = header === null ? 'are expected' : 'are in the header';
    const count = cells.length < least ? Math.max(least, extentOf(header ?? [])) : most;
    const hint = count === 1 ? '; set delimiter, to a character that the file lacks if it has one column' : '';
    return `the row has ${cells.length} ${cells.length === 1 ? 'cell' : 'cells'}, but ${count} ${expected}${hint}`;
  }

  /** Throws where a cell is bad. */
  read(cells: readonly string[]): T {
    const { names, places, readers } = this;
    const record = { ...this.template };
    for (let field = 0; field < names.length; field++) {
      const place = places[field]!;
      const cell = place >= 0 && place < cells.length ? cells[place]! : '';
      this.current = field;
      setField(record, field, names[field]!, readers[field]!(cell));
    }
    return record as T;
  }

  /** Puts in words what `read` has just thrown. */
  explain(error: unknown, cells: readonly string[]): { readonly column: string; readonly message: string } {
    const place = this.places[this.current]!;
    const column = this.layout.header?.[place] || this.names[this.current]!;
    const cause = error instanceof Error ? error.message : show(error);
    return { column, message: cells[place] ? `${column}: ${cause}` : `${column} is empty` };
  }

  /** A spreadsheet's row of totals can pass for a record, but has no other text where records do. */
  isTotals(cells: readonly string[]): boolean {
    const { textPlaces } = this;
    if (textPlaces.length === 0 ? this.startsWithText : cells[textPlaces[0]!] !== '') return false;
    return hasTotalsLabel(cells) && textPlaces.every((place) => !cells[place]);
  }

  /**
   * Files that were joined end to end repeat their header, perhaps with its names in another order. Such a row is
   * `'doubtful'` where it may as well be a record.
   */
  likenessToHeader(cells: readonly string[]): 'same' | 'doubtful' | 'reordered' | undefined {
    const { header } = this.layout;
    if (header === null || !repeatsHeader(cells, header)) return undefined;
    const hasWords = header.some((name) => /\p{L}/u.test(name));
    if (header.every((name, at) => name === (cells[at] ?? ''))) {
      return hasWords && (header.length > 1 || !this.isAllText) ? 'same' : 'doubtful';
    }
    return !hasWords ? undefined : this.isAllText ? 'doubtful' : 'reordered';
  }
}
