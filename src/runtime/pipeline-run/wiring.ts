import { Subject } from 'rxjs';
import { ambient } from '../contracts/ambient.js';
import type { Frame, GraphNode } from '../contracts/graph.js';
import { isGroup } from '../graph/hops.js';
import { rootOf } from '../graph/walk.js';

/**
 * Puts off the subscriptions that could set values flowing until the rest of the graph is there. Otherwise a
 * synchronous input would run ahead of the clocks beside it, and past the second branch that it is meant to feed.
 */
export class Wiring {
  /** Operators on unknown inputs go first, as they may reveal more nodes; then `withWatermarks`; `afterwards`; sources. */
  private readonly stages: readonly (() => void)[][] = [[], [], [], []];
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

  connect(node: GraphNode, madeIn: Frame | undefined): void {
    const connect = (): void => node.connect();
    const roots = node.inputs.map(rootOf);
    // What a hot input emits while nobody listens is lost, and a pipe made in a callback may be in the midst of that.
    const mayBeHot = roots.some((root) => root instanceof Subject || isGroup(root)) || madeIn?.port;
    const unwired = this.depth === 0 || node.inner;
    // Others may be about to be subscribed beside it, and it must not move the clock before they are there.
    if (unwired && node.flow && node.declaresClock) queueMicrotask(connect);
    else if (unwired) connect();
    else if (node.flow) this.stages[3]!.push(connect);
    else if (mayBeHot || roots.every((root) => ambient.observables.has(root))) connect();
    else this.stages[node.declaresClock ? 1 : 0]!.push(connect);
  }

  /** Runs `action` once all that is being subscribed is there, and before its sources read. */
  afterwards(action: () => void): void {
    if (this.depth > 0) this.stages[2]!.push(action);
    else queueMicrotask(() => this.run(action));
  }

  private next(): (() => void) | undefined {
    return this.stages.find((stage) => stage.length > 0)?.shift();
  }
}
