import { show } from '../../engine/options.js';
import type { GraphNode, GraphPort } from '../graph/types.js';

/** One source, operator or sink in a checkpoint. A stored format. */
export interface SavedNode {
  /** Its `id`, or else its name and its number among those of that name. */
  readonly key: string;
  readonly name: string;
  readonly hasId: boolean;
  readonly settings: Readonly<Record<string, unknown>>;
  /** It was subscribed after the start, as the second input of `concat` is. */
  readonly later: boolean;
  readonly ended: boolean;
  /** Of one that has ended, its result, if it has one. */
  readonly state: unknown;
}

type Identity = Omit<SavedNode, 'ended' | 'state'>;

function refuse(difference: string): Error {
  return new Error(
    `pipeline: the checkpoint is from a different pipeline: ${difference}. Undo the change, or start afresh with an ` +
      'empty store. Operators that have an id can be added and rearranged.',
  );
}

function innerNodeError({ label }: GraphNode): Error {
  return new Error(
    `${label} was subscribed inside mergeMap, switchMap, retry or the like, so a checkpoint cannot restore it. Move ` +
      'it out to the pipe itself: use key in place of groupBy, await before pipeline(), and retry after it.',
  );
}

export function cutOffError({ label }: GraphNode): Error {
  return new Error(
    `${label} failed or was unsubscribed while the rest of the pipeline went on, so a checkpoint cannot restore it. ` +
      'Put retry and catchError after pipeline(), where they resume from the last checkpoint.',
  );
}

function compare(now: Identity, saved: Identity): void {
  if (now.name !== saved.name) throw refuse(`${now.key} was a ${saved.name} and is now a ${now.name}`);
  // A setting that the checkpoint does not know of came with a later release, and had its default then.
  for (const [setting, was] of Object.entries(saved.settings)) {
    const is = now.settings[setting];
    if (JSON.stringify(was) !== JSON.stringify(is)) {
      throw refuse(`${setting} of ${now.key} was ${show(was)} and is now ${show(is)}`);
    }
  }
}

const outline = (nodes: readonly Identity[]): string =>
  nodes
    .filter((node) => !node.hasId && !node.later)
    .map((node) => node.name)
    .reverse()
    .join(', ');

/** Gives each stateful node of a pipeline a lasting name, and matches it with its part of a checkpoint. */
export class Registry {
  private readonly identities = new Map<GraphNode, Identity>();
  /** Saved nodes that no running one has taken yet. Undefined until a checkpoint, or the lack of one, is known. */
  private unclaimed: Map<string, SavedNode> | undefined = undefined;
  private readonly started = new WeakSet<GraphNode>();
  /** The one port whose feeds may follow each other without ids. */
  private concatPort: GraphPort | undefined = undefined;
  private unrestorable: Error | undefined = undefined;

  /** `failEarly` refuses a node that cannot be restored when it comes, rather than at the next snapshot. */
  constructor(private readonly failEarly: boolean) {}

  add(node: GraphNode): void {
    if (!node.spec.stateless) {
      if (node.inner) this.unrestorable ??= innerNodeError(node);
      else this.identities.set(node, this.identify(node));
    }
    if (this.unrestorable && this.failEarly) throw this.unrestorable;
    if (this.unclaimed) this.start(node);
  }

  /** Throws unless `saved` fits the nodes that are there. */
  load(saved: readonly SavedNode[] | undefined): void {
    const byKey = new Map(saved?.map((node) => [node.key, node]));
    const present = [...this.identities.values()];
    if (saved) {
      const [was, is] = [outline(saved), outline(present)];
      if (was !== is) throw refuse(`its steps without an id were [${was}] and are now [${is}]`);
      const gone = saved.find((node) => !node.later && !present.some(({ key }) => key === node.key));
      if (gone) throw refuse(`${gone.key} (${gone.name}) is no longer there`);
      for (const now of present) if (byKey.has(now.key)) compare(now, byKey.get(now.key)!);
    }
    this.unclaimed = byKey;
  }

  savedFor(node: GraphNode): SavedNode | undefined {
    const identity = this.identities.get(node);
    return identity && this.unclaimed!.get(identity.key);
  }

  start(node: GraphNode): void {
    if (this.started.has(node)) return;
    this.started.add(node);
    const saved = this.savedFor(node);
    if (saved) {
      compare(this.identities.get(node)!, saved);
      this.unclaimed!.delete(saved.key);
    }
    if (!saved?.ended) node.start(saved?.state);
    else {
      if (saved.state !== undefined) node.next(saved.state);
      node.complete();
    }
  }

  snapshot(): SavedNode[] {
    if (this.unrestorable) throw this.unrestorable;
    const running = [...this.identities].map(([node, identity]) => {
      this.unclaimed!.delete(identity.key);
      return { ...identity, ended: node.closed, state: node.closed ? node.result : node.save() };
    });
    return [...running, ...this.unclaimed!.values()];
  }

  /** Whether a node that comes after the start is sure to get the same number in a resumed run. */
  private comesInTurn({ succession }: GraphNode): boolean {
    this.concatPort ??= succession?.port;
    return succession?.alone === true && succession.port === this.concatPort;
  }

  private identify(node: GraphNode): Identity {
    const { label: name, spec } = node;
    const later = this.unclaimed !== undefined;
    const cut = [...this.identities.keys()].find((other) => other.cutOff);
    if (cut) throw cutOffError(cut);
    if (later && spec.options.id === undefined && !this.comesInTurn(node)) {
      throw new Error(`${name} is subscribed after the pipeline has started, so it needs an id to be checkpointed`);
    }
    const others = [...this.identities.values()];
    const { id } = spec.options;
    const number = others.filter((other) => other.name === name && !other.hasId).length + 1;
    const key = id === undefined ? `${name} #${number}` : `id ${JSON.stringify(id)}`;
    if (others.some((other) => other.key === key)) throw new Error(`pipeline: two steps have the ${key}`);
    return { key, name, hasId: id !== undefined, settings: spec.settings ?? {}, later };
  }
}
