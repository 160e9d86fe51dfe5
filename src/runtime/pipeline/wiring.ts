import { type Observable, Subject } from 'rxjs';
import { ambient } from '../graph/ambient.js';
import type { GraphNode, NodeWiring } from '../graph/types.js';

/**
 * An Observable and those it was piped from, as far as RxJS 7 records them: through `map`, `filter` and `share`, up to
 * one made by this library, a Subject, or a creation function such as `merge`.
 */
export function pipedFrom(observable: Observable<unknown>): Observable<unknown>[] {
  const chain = [observable];
  for (let next = observable.source; next; next = next.source) chain.push(next);
  return chain;
}

export const isSubject = (observable: Observable<unknown>): boolean => observable instanceof Subject;

/** Whether it is one group of a `groupBy`. */
export const isGroup = (observable: Observable<unknown>): boolean => 'key' in observable;

/**
 * Puts off the subscriptions that could set values flowing until the rest of the graph is there. Otherwise a
 * synchronous input would run ahead of the clocks beside it, and past the second branch that it is meant to feed.
 */
export class Wiring {
  /** Operators on unknown inputs go first, since they may reveal more nodes; then `withWatermarks`; then sources. */
  private readonly stages: readonly (() => void)[][] = [[], [], []];
  private depth = 0;

  run(subscribe: () => void): void {
    this.depth++;
    try {
      subscribe();
      if (this.depth > 1) return;
      for (let connect = this.next(); connect; connect = this.next()) connect();
    } finally {
      this.depth--;
    }
  }

  connect(node: GraphNode, { sources, madeAhead, connect }: NodeWiring): void {
    const roots = sources.map((source) => pipedFrom(source).at(-1)!);
    // What a hot input emits while nobody listens is lost.
    const mayBeHot = roots.some((root) => isSubject(root) || isGroup(root)) || !madeAhead;
    const unwired = this.depth === 0 || node.inner;
    // Others may be about to be subscribed beside it, and it must not move the clock before they are there.
    if (unwired && node.flow && node.declaresClock) queueMicrotask(connect);
    else if (unwired) connect();
    else if (node.flow) this.stages[2]!.push(connect);
    else if (mayBeHot || roots.every((root) => ambient.observables.has(root))) connect();
    else this.stages[node.declaresClock ? 1 : 0]!.push(connect);
  }

  private next(): (() => void) | undefined {
    return this.stages.find((stage) => stage.length > 0)?.shift();
  }
}
