import { warn } from '../../engine/warning.js';
import type { GraphNode, GraphPort } from '../contracts/graph.js';
import { nodesUpstream } from '../graph/walk.js';
import { Pacer } from '../nodes/pacer.js';
import { addedError, checkFed, checkHeard, checkKeepsOutput, RUN_AGAIN } from './ended-steps.js';
import type { Manifest } from './format.js';
import { Names, needsIdError } from './names.js';
import { Pairings, replay, warnIfPaired, warnIfReduced, warnOfSpawned, watchSpawning } from './plain-state.js';
import { compare, compareOutlines, givenId, type Identity, type SavedNode } from './saved-node.js';
import type { States } from './states.js';

/** What a registry needs of the run that it belongs to. */
export interface RegistryOwner {
  started: boolean;
  readonly unstarted: Set<GraphNode>;
  ports(): GraphPort[];
  inOrder(): GraphNode[];
  wire(subscribe: () => void): void;
  /** Runs `action` once all that is being subscribed is there. What it throws fails the run. */
  afterwards(action: () => void): void;
}

export interface SnapshotPlan {
  /** They are taken all along, so a step that cannot be restored is refused when it comes, not at the next one. */
  readonly regular: boolean;
  /** The ids whose saved state is let go. */
  readonly discard: readonly string[];
}

function innerNodeError({ label }: GraphNode): Error {
  return new Error(
    `${label} was subscribed inside mergeMap, switchMap, retry or the like, so a checkpoint cannot restore it. Move ` +
      'it out to the pipe itself: use key in place of groupBy, await before pipeline(), and retry after it.',
  );
}

function checkNoneCutOff(nodes: Iterable<GraphNode>): void {
  for (const { cutOff, inner, label } of nodes) {
    if (!cutOff || inner) continue;
    throw new Error(
      `${label} failed or was unsubscribed while the rest of the pipeline went on, so a checkpoint cannot restore it. ` +
        'Put retry and catchError after pipeline(), where they resume from the last checkpoint, and take after merge.',
    );
  }
}

/** Matches each stateful step of a run with its part of a checkpoint, starts it from there, and saves it. */
export class Registry {
  /** From `load` on. */
  states!: States;
  private readonly names = new Names();
  private readonly pairings = new Pairings();
  private readonly spawning = new WeakMap<GraphNode, () => boolean>();
  private readonly savedOf = new Map<GraphNode, SavedNode>();
  /** The saved steps that have not come yet. Undefined until a checkpoint, or the lack of one, is known. */
  private unclaimed: Map<string, SavedNode> | undefined = undefined;
  private unrestorable: Error | undefined = undefined;

  constructor(
    private readonly owner: RegistryOwner,
    private readonly plan: SnapshotPlan,
  ) {}

  /** Takes in a new step. Before `restore` it does nothing. */
  add(node: GraphNode): void {
    const later = this.unclaimed !== undefined;
    if (node.inner && !node.spec.stateless) this.unrestorable ??= innerNodeError(node);
    else if (!node.spec.stateless) this.identify(node, later);
    if (this.unrestorable && this.plan.regular) throw this.unrestorable;
    if (!later) return;
    if (!node.inner) this.owner.afterwards(() => this.pairings.watch(this.owner.ports()));
    // Its inputs are subscribed first, as they were in the run that saved it, so that they get the same numbers.
    if (this.savedOf.get(node)?.ended) this.owner.afterwards(() => this.start(node));
    else this.start(node);
  }

  /** Throws unless the checkpoint, if there is one, fits the steps that are there. Must come before `restore`. */
  load(states: States, checkpoint: Pick<Manifest, 'nodes' | 'finished'> | undefined): void {
    this.states = states;
    if (!checkpoint) return;
    const { nodes, finished } = checkpoint;
    const saved = nodes.filter((node) => !this.isDiscarded(node));
    const discarded = nodes.filter((node) => this.isDiscarded(node));
    compareOutlines([...this.names.identities.values()], saved);
    this.unclaimed = new Map(saved.map((node) => [node.key, node]));
    states.keep(new Set(this.unclaimed.keys()));
    for (const [node, identity] of this.names.identities) this.claim(node, identity);
    for (const node of this.added()) {
      if (finished) throw addedError(node, 'the job had finished', RUN_AGAIN);
      checkHeard(node, this.savedOf);
      checkKeepsOutput(node, discarded, this.savedOf);
    }
    if (finished) for (const [node, { key }] of this.savedOf) node.spec.onEndedEarlier?.(states.of(key));
  }

  /** Starts every step, from what `load` was given, if anything. */
  restore(): void {
    this.unclaimed ??= new Map();
    this.owner.started = true;
    this.pairings.watch(this.owner.ports());
    // Downstream first, so that a step is ready for what comes. Before any refusal nothing is read, and no new step begins.
    const nodes = this.owner.inOrder().reverse();
    const added = new Set(this.savedOf.size > 0 ? this.added() : []);
    const isLast = (node: GraphNode): boolean => added.has(node) || (!!node.flow && !this.savedOf.get(node)?.ended);
    const startAll = (some: GraphNode[]): void =>
      this.owner.wire(() => {
        for (const node of some) this.start(node);
      });
    startAll(nodes.filter((node) => !isLast(node)));
    for (const node of added) checkFed(node, this.savedOf);
    startAll(nodes.filter(isLast));
    for (const { key, name, inTurn, ended } of this.unclaimed.values()) {
      if (!inTurn || ended) continue;
      const cure = 'Put it back, or name it in checkpoint.discard.';
      warn('state-left-over', `${key} (${name}) was running in a concat, and has not come back. ${cure}`);
    }
  }

  /** Whether a source has no saved position, being new or still opening then, or a step that may commit is new. */
  needsCheckpointFirst(): boolean {
    return [...this.names.identities.keys()].some((node) => {
      const saved = this.savedOf.get(node);
      if (node.spec.commits && !saved) return true;
      return node.flow && !saved?.ended && (saved?.state as { position?: unknown })?.position === undefined;
    });
  }

  snapshot(): SavedNode[] {
    if (this.unrestorable) throw this.unrestorable;
    checkNoneCutOff(this.owner.inOrder());
    const present = [...this.names.identities].map(([node, identity]): SavedNode => {
      const saved = this.savedOf.get(node);
      if (saved?.ended) return { ...saved, ...identity };
      const { closed, completed, result, output } = node;
      const spoke = saved?.spoke === true || node.valuesOut > 0;
      const paired = saved?.paired || this.pairings.steps.has(node);
      const step = {
        ...identity,
        spoke,
        ...(paired && { paired }),
        ...(this.spawning.get(node)?.() && { spawned: true }),
      };
      if (closed) return { ...step, ended: true, completed, state: result, watermark: output.watermark };
      return { ...step, ended: false, state: node.save(), ...(node.spec.commits?.() && { commits: true }) };
    });
    return [...present, ...this.unclaimed!.values()];
  }

  private added(): GraphNode[] {
    return [...this.names.identities.keys()].filter((node) => !this.savedOf.has(node));
  }

  private isDiscarded(step: Identity): boolean {
    return step.hasId && this.plan.discard.includes(givenId(step)!);
  }

  private identify(node: GraphNode, later: boolean): void {
    if (later) checkNoneCutOff(this.owner.inOrder());
    const identity = this.names.identify(node, later);
    if (this.isDiscarded(identity)) {
      const cure = 'To start the step afresh, give it a new id.';
      throw new Error(`pipeline: checkpoint.discard has "${givenId(identity)}", which is still in use. ${cure}`);
    }
    if (later && !this.claim(node, identity)) checkHeard(node, this.savedOf);
  }

  private claim(node: GraphNode, identity: Identity): boolean {
    let saved = this.unclaimed!.get(identity.key);
    if (!saved && identity.later && !identity.hasId) {
      // Format 1 numbered the later inputs of its one concat among all the other steps.
      saved = [...this.unclaimed!.values()].find(
        ({ name, hasId, inTurn, ended }) => name === identity.name && !hasId && !(inTurn && ended),
      );
      if (saved?.inTurn) throw needsIdError(node);
    }
    if (!saved) return false;
    compare(identity, saved, node.spec);
    this.unclaimed!.delete(saved.key);
    this.savedOf.set(node, saved);
    return true;
  }

  private start(node: GraphNode): void {
    const saved = this.savedOf.get(node);
    this.owner.unstarted.delete(node);
    if (node.closed) return;
    if (this.plan.regular && saved?.spoke && !(saved.ended && node.spec.hasResult)) warnIfReduced(node);
    if (this.plan.regular && saved?.spawned) warnOfSpawned(node);
    if (saved?.ended) this.replay(node, saved);
    else {
      if (!node.inner) this.spawning.set(node, watchSpawning(node));
      if (saved?.spoke && this.plan.regular) warnIfPaired(node);
      const key = this.names.identities.get(node)?.key;
      node.start(saved?.state, key === undefined ? undefined : this.states.of(key), Pacer);
    }
  }

  private replay(node: GraphNode, saved: SavedNode): void {
    const openAs = (other: GraphNode): SavedNode | undefined => (other.closed ? undefined : this.savedOf.get(other));
    // Steps complete in the order in which they did before, so that each concat moves on as it did.
    if (saved.completed && nodesUpstream(node.inputs).some((feed) => openAs(feed)?.completed)) {
      this.owner.afterwards(() => this.start(node));
      return;
    }
    const running = this.owner.inOrder().filter((other) => openAs(other)?.ended === false);
    node.spec.onEndedEarlier?.(this.states.of(saved.key));
    this.owner.afterwards(replay(node, saved, running, this.owner.ports()));
  }
}
