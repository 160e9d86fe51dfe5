import type { Warn } from '../../engine/warning.js';
import type { TextSettings } from './text-options.js';

/** Where a parser sends what it reads, in the order of the lines. */
export interface ParserOutput<T> {
  /** Other parsers have other lines of the same text, so no record may have several. */
  readonly isCut?: boolean;
  value(value: T, line: number): void;
  reject(reason: 'corrupt' | 'invalid', message: string, value: unknown, line: number, column?: string): void;
}

/** Part of a stored format. */
export interface ParserState {
  /** The number of the first line that has not been read. */
  readonly line: number;
}

/** Reads records from what a `LineDecoder` gives. Where the text is cut, between lines, never changes the output. */
export interface Parser<S extends ParserState = ParserState> {
  /** Takes whole lines, each with its line end. */
  push(text: string): void;
  end(): void;
  /** How many characters are held back until more have come. */
  readonly held: number;
  /** It is still learning from the top of the text how to read the rest, so no line may be skipped yet. */
  readonly isAtTop?: boolean;
  snapshot(): S;
}

/** How to read one kind of text, with its options checked. A source and an operator share each. */
export interface TextFormat<T, S extends ParserState> {
  readonly settings: TextSettings;
  /** The options that a parser's state would make no sense without. */
  readonly stateDependsOn?: Readonly<Record<string, string>>;
  /** Where the warnings of its parsers go, if they are called after an `await`. */
  readonly warn?: Warn;
  createParser(output: ParserOutput<T>, state: S | undefined): Parser<S>;
}

/** The input as a whole cannot be read. The message is the cause; whoever catches it adds the file or operator. */
export class FormatError extends Error {}
