import { checkInteger, optionError } from '../../engine/options.js';

/** How bytes become lines. */
export interface TextOptions {
  /**
   * Any name that `TextDecoder` knows, such as `'shift_jis'`. UTF-8, UTF-16 and Windows-1252 are found without it, and
   * a byte-order mark overrules it.
   */
  readonly encoding?: string;
  /** The most bytes in a line, and characters in a CSV row of several lines. A longer one is a reject. Default 1 MiB. */
  readonly maxLineLength?: number;
}

export const TEXT_OPTIONS = ['encoding', 'maxLineLength'] as const;

export interface TextSettings {
  readonly encoding: string | undefined;
  readonly maxLineLength: number;
}

export function textSettings(operator: string, { encoding, maxLineLength = 1_048_576 }: TextOptions): TextSettings {
  return {
    encoding: encoding === undefined ? undefined : standardName(operator, encoding),
    maxLineLength: checkInteger(operator, 'maxLineLength', maxLineLength, 16),
  };
}

function standardName(operator: string, encoding: string): string {
  try {
    return new TextDecoder(encoding).encoding;
  } catch {
    throw optionError(operator, 'encoding', "the name of an encoding, such as 'utf-8' or 'windows-1251'", encoding);
  }
}
