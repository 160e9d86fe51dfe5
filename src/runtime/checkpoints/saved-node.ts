import { show } from '../../engine/options.js';
import type { SaveSpec } from '../contracts/saving.js';

/** What tells one step of a pipeline from another, in every run. */
export interface Identity {
  /** Its `id`, or else its name and its number among those of that name. */
  readonly key: string;
  readonly name: string;
  readonly hasId: boolean;
  readonly settings: Readonly<Record<string, unknown>>;
  /** It was subscribed after the start, as the second input of `concat` is. */
  readonly later: boolean;
  /** That was because another step had completed, so a restart brings it back at once. */
  readonly inTurn?: boolean;
}

/** One source, operator or sink in a checkpoint. A stored format. */
export interface SavedNode extends Identity {
  readonly ended: boolean;
  /** It had emitted something. */
  readonly spoke?: boolean;
  /** What it emitted had reached `withLatestFrom` or the like. */
  readonly paired?: boolean;
  /** `switchMap` or the like was subscribed to something for one of its values. */
  readonly spawned?: boolean;
  /** It cannot take back what it does with a later checkpoint, so this one is not to be fallen back to. */
  readonly commits?: boolean;
  /** It ended by itself, rather than being unsubscribed. */
  readonly completed?: boolean;
  /** Of one that has ended, its result, if it has one. */
  readonly state: unknown;
  /** Of one that has ended, how far its clock had come. */
  readonly watermark?: number;
}

export const keyOfId = (id: string): string => `id ${JSON.stringify(id)}`;

/** The `id` that the user gave. The steps of a composition, named `job/step`, have `id/step`. */
export function givenId({ key, name, hasId }: Identity): string | undefined {
  const id: string | undefined = hasId ? JSON.parse(key.slice('id '.length)) : undefined;
  const step = name.replace(/^[^/]*/, '');
  return step && id?.endsWith(step) ? id.slice(0, -step.length) : id;
}

export function changedError(difference: string, step?: Identity): Error {
  const id = step && givenId(step);
  const wayOn =
    id === undefined
      ? 'start afresh with an empty store. Steps that have an id can be added, moved, and let go by checkpoint.discard'
      : `let its state go with checkpoint.discard: [${JSON.stringify(id)}]. If the step stays, give it a new id too`;
  return new Error(
    `pipeline: the checkpoint is from a different pipeline: ${difference}. Undo the change, or ${wayOn}.`,
  );
}

/** Throws unless the state of `saved` fits the step that is there now. */
export function compare(now: Identity, saved: SavedNode, { adapts = [], optional = [] }: SaveSpec): void {
  if (now.name !== saved.name) throw changedError(`${now.key} was a ${saved.name} and is now a ${now.name}`, saved);
  // A setting that the checkpoint does not know of came with a later release, and had its default then.
  for (const setting of [...Object.keys(saved.settings), ...optional]) {
    if (!saved.ended && adapts.includes(setting)) continue;
    const [was, is] = [saved.settings[setting], now.settings[setting]];
    if (JSON.stringify(was) !== JSON.stringify(is)) {
      throw changedError(`${setting} of ${now.key} was ${show(was)} and is now ${show(is)}`, saved);
    }
  }
}

const outline = (nodes: readonly Identity[]): string =>
  nodes
    .filter((node) => !node.hasId && !node.later)
    .map((node) => node.name)
    .reverse()
    .join(', ');

/** Throws unless every step that was there from the start still is. */
export function compareOutlines(present: readonly Identity[], saved: readonly Identity[]): void {
  const [was, is] = [outline(saved), outline(present)];
  if (was !== is) throw changedError(`its steps without an id were [${was}] and are now [${is}]`);
  const gone = saved.find((node) => !node.later && !present.some(({ key }) => key === node.key));
  if (gone) throw changedError(`${gone.key} (${gone.name}) is no longer there`, gone);
}
