import type { Observable } from 'rxjs';
import { FileBytes } from '../../disk/file-bytes.js';
import { checkBoolean, optionError } from '../../engine/options.js';
import type { AnyTimeOf, TimeOf } from '../../engine/time.js';
import { currentWarn } from '../../engine/warning.js';
import type { SourceOptions } from '../../runtime/contracts/source-spec.js';
import { checkSourceOptions, defineSource } from '../../runtime/define/define-source.js';
import type { ParserState, TextFormat } from '../../text/lines/parser.js';
import type { TextOptions } from '../../text/lines/text-options.js';
import type { Bookmark } from './bookmark.js';
import { checkPaths, listFiles, type Paths } from './expand-paths.js';
import { FilesReader } from './files-reader.js';
import { FollowingReader } from './following-reader.js';
import { linesIn } from './line-range.js';
import { mergeTimeOf } from './merge-time.js';
import type { FileOpener } from './open-file.js';
import { checkShard, openFiles, type ShardOptions, savedWith } from './shard.js';
import { TextFile } from './text-file.js';

export interface FromFileOptions<T, F = TimeOf<T>> extends SourceOptions<T, F>, TextOptions, ShardOptions {
  /** At the end of the last file, wait for more instead of completing, and go on across rotation and truncation. */
  readonly follow?: boolean;
}

export function textOpener<T, S extends ParserState>(format: TextFormat<T, S>): FileOpener<T, Bookmark<S>> {
  return async (file, from, signal) => {
    const { path, identity, part } = file;
    const range = part && (await linesIn(file, part, format.settings.encoding, signal));
    return TextFile.open(
      await (identity ? FileBytes.ofFile(path) : FileBytes.ofPipe(path, signal)),
      format,
      from,
      range,
    );
  };
}

/** What the text sources share: all but how lines become records. */
export function textSource<T, S extends ParserState>(
  name: string,
  paths: Paths,
  options: FromFileOptions<T, AnyTimeOf<T>>,
  accepts: readonly string[],
  format: TextFormat<T, S>,
): Observable<T> {
  checkSourceOptions(name, options, [...accepts, 'shard']);
  const list = checkPaths(name, paths);
  const follow = checkBoolean(name, 'follow', options.follow ?? false);
  const shard = checkShard(name, options);
  if (follow && shard)
    throw optionError(name, 'shard', 'left out with follow, as a growing file has no fixed parts', shard);
  return defineSource({
    name,
    options,
    ...savedWith(shard, format.stateDependsOn),
    async open({ watermarks }) {
      const own = { ...format, warn: currentWarn() };
      const reading = { name, warn: own.warn, open: textOpener(own), timeOf: mergeTimeOf(options, watermarks) };
      if (!follow) return openFiles(name, list, shard, (files) => new FilesReader(files, reading));
      const files = await listFiles(name, list);
      if (files.at(-1)!.path === list.at(-1)) return FollowingReader.open(files, reading, own);
      throw new Error(`${name}: follow needs the last path to name one file, but ${list.at(-1)} is a folder or a glob`);
    },
  });
}
