// A checkpoint does not hold what RxJS's own operators keep. These are the places where a restart can tell.
import { warn } from '../../engine/warning.js';
import { ambient, junctionAt } from '../contracts/ambient.js';
import type { GraphNode, GraphPort, Hop } from '../contracts/graph.js';
import { before, inputsOf, isGroupBy, listens, mayBePaired, treeOf } from '../graph/hops.js';
import { nodesUpstream } from '../graph/walk.js';
import { shown } from './names.js';
import type { SavedNode } from './saved-node.js';

const PAIRING = 'withLatestFrom, combineLatest, zip or forkJoin';
const CURE = 'Use lookupJoin or temporalJoin, or await the value before pipeline().';

/** Looked for in every port, since a share or a step without state may stand between a step and its pairing. */
const pairedIn = (ports: readonly GraphPort[]): Hop[] =>
  ports.flatMap((port) => port.hops.flatMap(treeOf)).filter(mayBePaired);

/** The subscribers that the values of `node` pass, up to the next step that has state. */
const hopsAfter = (node: GraphNode): Hop[] =>
  node.links.flatMap(({ route, port }) => [...route, ...(port?.node?.spec.stateless ? hopsAfter(port.node) : [])]);

/** A mergeMap before takeUntil looks like an input of a pairing too, but only like the last. */
const isKept = (hop: Hop): boolean => mayBePaired(hop) && inputsOf(hop.destination).at(-1) !== hop;

/** Finds the steps whose values a plain operator keeps. The notifier of `takeUntil` looks the same, until it gets one. */
export class Pairings {
  readonly steps = new WeakSet<GraphNode>();
  private readonly watched = new WeakSet<Hop>();

  watch(ports: readonly GraphPort[]): void {
    for (const hop of pairedIn(ports)) {
      if (this.watched.has(hop)) continue;
      this.watched.add(hop);
      before(hop, '_next', () => {
        this.watched.delete(hop);
        for (const { node } of [ambient.frame ?? {}, ...junctionAt(hop).links]) {
          if (node) for (const step of [node, ...nodesUpstream(node.inputs)]) this.steps.add(step);
        }
      });
    }
  }
}

/**
 * Gives a test of whether `switchMap` or the like is still subscribed to something for a value of `node`. A restart does
 * not subscribe to that again, but for the groups of `groupBy`, which come back with their next values.
 */
export function watchSpawning(node: GraphNode): () => boolean {
  const route = hopsAfter(node);
  const tests: (() => boolean)[] = [];
  for (const hop of route.some(isGroupBy) ? [] : route.filter(listens)) {
    const destination = hop.destination!;
    before(hop, '_next', () => {
      const known = inputsOf(destination);
      tests.push(() => inputsOf(destination).some((input) => !known.includes(input)));
    });
  }
  return () => tests.some((test) => test());
}

export function warnOfSpawned(resumed: GraphNode): void {
  const loss = `what switchMap, mergeMap or the like had subscribed to for a value of ${shown(resumed)} is lost at a restart`;
  warn('state-not-saved', `${loss}. Use mapAsync or a join, or await the value before pipeline().`);
}

/**
 * Completes a step that had ended. Gives a check for when all such steps have, which throws where a plain operator
 * needed its values to go on with the others, and warns where it may have.
 */
export function replay(
  node: GraphNode,
  saved: SavedNode,
  running: readonly GraphNode[],
  ports: readonly GraphPort[],
): () => void {
  const hops = saved.state === undefined && saved.spoke !== false ? pairedIn(ports) : [];
  const own = saved.spoke && saved.state === undefined ? hopsAfter(node).filter(isKept) : [];
  const pairs = hops.map((hop) => [hop, hop.destination!] as const);
  node.replay(saved.state, saved.watermark ?? -Infinity);
  const pairings = pairs.filter(([hop]) => hop.closed).map(([, pairing]) => pairing);
  const cutsOff = running.some((other) => other.closed && !other.completed);
  return () => {
    // Behind a merge or an observeOn its input of the pairing stays open, and may or may not get another value.
    if (own.some((hop) => !hop.closed)) warnLost(node);
    if (!cutsOff && pairings.every((hop) => hop.closed)) return;
    const loss = `${shown(node)} had ended, and a checkpoint does not hold what ${PAIRING} kept of it`;
    const cure = `${CURE} Then name the step in checkpoint.discard, or use an empty store.`;
    if (cutsOff || saved.paired)
      throw new Error(`pipeline: ${loss}, so the rest of the input would be dropped. ${cure}`);
    warn(
      'state-not-saved',
      `${loss}. Unless it is the notifier of takeUntil, the rest of the input is dropped. ${cure}`,
    );
  };
}

const warnLost = (node: GraphNode): void =>
  warn('state-not-saved', `what ${PAIRING} kept of ${shown(node)} is lost at a restart. ${CURE}`);

/** For a step that had emitted, and goes on. */
export function warnIfPaired(resumed: GraphNode): void {
  if (hopsAfter(resumed).some(isKept)) warnLost(resumed);
}

/** For a step that had emitted. An operator that answers the end of its input with a value has missed those. */
export function warnIfReduced(resumed: GraphNode): void {
  const message =
    `count, reduce, toArray or the like has forgotten what ${shown(resumed)} sent before the restart, so its result ` +
    'is wrong. Use aggregateByKey, or the count that a sink gives.';
  for (const hop of hopsAfter(resumed).filter(listens)) {
    before(hop, '_complete', () =>
      before(
        hop.destination!,
        'next',
        () => hop.closed || resumed.context!.warnOnce('state-not-saved', message, message),
      ),
    );
  }
}
