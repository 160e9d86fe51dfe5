import { show } from '../../engine/options.js';
import { detach } from '../lines/detach.js';
import { LineParser } from '../lines/line-parser.js';
import { FormatError, type Parser, type ParserOutput, type ParserState } from '../lines/parser.js';
import { type JsonReader, Misfit } from './json-reader.js';

/** After this many lines that are nothing like JSON, and no other, the file is of the wrong kind. */
const PATIENCE = 100;
const ARRAY_OF_RECORDS = /^\s*\[\s*[{\]]/;

export interface JsonLinesState extends ParserState {
  /** How many lines were nothing like JSON, or null once one was. */
  readonly strangers: number | null;
  /** Set while the only line so far is an array of records. */
  readonly isDocument?: true;
}

/** Gives the JSON value on each line that is not blank. */
export class JsonLinesParser<T> implements Parser<JsonLinesState> {
  readonly held = 0;
  private readonly lines: LineParser;
  private strangers: number | null;
  private isDocument: boolean;

  constructor(
    private readonly parse: JsonReader,
    private readonly output: ParserOutput<T>,
    state: JsonLinesState | undefined,
    /** A log that is followed may be rotated after any line, so its first is never the whole. */
    private readonly isFollowed: boolean,
  ) {
    this.strangers = state === undefined ? 0 : state.strangers;
    this.isDocument = state?.isDocument ?? false;
    const reject: ParserOutput<string>['reject'] = (reason, message, text, line) => {
      this.note(text as string);
      if (this.isDocument) this.strangers = null;
      output.reject(reason, message, text, line);
    };
    this.lines = new LineParser({ value: (text, line) => this.read(text, line), reject }, state, false);
  }

  get isAtTop(): boolean {
    return this.strangers !== null || this.isDocument;
  }

  push(text: string): void {
    this.lines.push(text);
  }

  end(): void {
    if (this.isDocument && !this.isFollowed) {
      throw new FormatError(
        'it is one JSON document, an array on a single line, not one value to a line; read it with fromFile and parseJson',
      );
    }
    if (this.strangers !== null && this.strangers > 1) throw this.wrongKind();
  }

  snapshot(): JsonLinesState {
    const state = { ...this.lines.snapshot(), strangers: this.strangers };
    return this.isDocument ? { ...state, isDocument: true } : state;
  }

  private note(text: string): void {
    if (text.trim() === '') return;
    this.isDocument = this.strangers === 0 && ARRAY_OF_RECORDS.test(text);
  }

  private read(text: string, line: number): void {
    if (text === '') return;
    if (this.strangers !== null || this.isDocument) this.note(text);
    let value: T;
    try {
      value = this.parse(text) as T;
    } catch (error) {
      this.refuse(detach(text), line, error as Error);
      return;
    }
    this.strangers = null;
    this.output.value(value, line);
  }

  private refuse(text: string, line: number, error: Error): void {
    if (error instanceof Misfit) {
      this.strangers = null;
      this.output.reject('invalid', error.message, text, line, error.column);
      return;
    }
    const trimmed = text.trim();
    if (trimmed === '') return;
    if (this.strangers === 0 && /^(?:\{|\[\s*(?:\{(?:.*\},)?)?)$/.test(trimmed)) {
      throw new FormatError(`it is one JSON document (line ${line} is ${show(trimmed)}), not one value to a line`);
    }
    this.output.reject('corrupt', `the line is not JSON: ${error.message}`, text, line);
    if (this.strangers === null) return;
    this.strangers = /^[[{]/.test(trimmed) ? null : this.strangers + 1;
    if (this.strangers === PATIENCE) throw this.wrongKind();
  }

  private wrongKind(): FormatError {
    return new FormatError(`it is not JSON Lines: none of its first ${this.strangers} lines is JSON`);
  }
}
