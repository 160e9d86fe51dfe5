import type { Observable } from 'rxjs';
import { checkBoolean } from '../../engine/options.js';
import { defineSource } from '../../runtime/define-source.js';
import type { SourceOptions } from '../../runtime/source-spec.js';
import type { ParserState, TextFormat } from '../../text/parser.js';
import type { TextOptions } from '../../text/text-options.js';
import { checkPaths, type Paths } from './expand-paths.js';
import { TextFilesReader } from './text-files-reader.js';

export interface FromFileOptions<T> extends SourceOptions<T>, TextOptions {
  /** At the end of the last file, wait for more instead of completing, and go on across rotation and truncation. */
  readonly follow?: boolean;
}

/** What the text sources share: all but how lines become records. */
export function textSource<T, S extends ParserState>(
  name: string,
  paths: Paths,
  options: FromFileOptions<T>,
  accepts: readonly string[],
  format: TextFormat<T, S>,
): Observable<T> {
  const list = checkPaths(name, paths);
  const follow = checkBoolean(name, 'follow', options.follow ?? false);
  return defineSource({
    name,
    options,
    accepts,
    settings: format.stateDependsOn,
    open: () => TextFilesReader.open(name, list, format, follow),
  });
}
