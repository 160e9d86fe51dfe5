import { resolve } from 'node:path';
import { checkInteger, checkKnown, optionError } from '../../engine/options.js';
import type { OpenStorage, StateStore } from '../../runtime/contracts/state-store.js';
import { diskStorage } from './disk-storage.js';
import { ScratchFolder } from './scratch-folder.js';

export interface DiskStateOptions {
  /** A folder on a local disk, which is made if it is missing. It is scratch space: no run reads what another left. */
  readonly dir: string;
  /** How many entries each table or queue of each step keeps in memory. 50,000 by default. */
  readonly cachedKeys?: number | undefined;
}

/**
 * Keeps the state of a pipeline's operators on disk, with only the recently used part of it in memory.
 *
 * The results are the same as in memory, and in the same order. State must be plain data. Only a checkpoint outlasts a
 * run, so a job can move between memory and disk, or to another machine, from one run to the next. It needs the package
 * `lmdb`.
 *
 * @example
 * ```ts
 * import { count } from 'rxjs';
 * import { dedupWithin, fromArray, pipeline } from 'rxjs-event-time';
 * import { diskState } from 'rxjs-event-time/node';
 *
 * const orders = Array.from({ length: 3000 }, (_, at) => ({ at, id: at % 2000 }));
 * const once = dedupWithin('1d', { time: (order: { at: number; id: number }) => order.at, key: (order) => order.id });
 *
 * pipeline(() => fromArray(orders).pipe(once, count()), {
 *   state: diskState({ dir: 'scratch', cachedKeys: 100 }),
 * }).subscribe(console.log);
 * ```
 * ```text
 * 2000
 * ```
 */
export function diskState(options: DiskStateOptions): StateStore {
  checkKnown('diskState', options, ['dir', 'cachedKeys']);
  const { dir, cachedKeys = 50_000 } = options;
  if (typeof dir !== 'string' || dir === '') throw optionError('diskState', 'dir', 'the path of a folder', dir);
  checkInteger('diskState', 'cachedKeys', cachedKeys, 1);
  const folder = new ScratchFolder(resolve(dir));
  let runs = 0;
  const stateStore: OpenStorage = async (codec) => {
    const disk = await folder.enter();
    const prefix = `${(runs++).toString(36)}.`;
    const close = (): Promise<void> => {
      disk.discard(prefix);
      return folder.leave();
    };
    return { ...diskStorage(disk, prefix, codec, cachedKeys), close };
  };
  return { stateStore };
}
