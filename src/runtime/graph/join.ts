import { Observable, type Subscriber } from 'rxjs';
import { ambient } from './ambient.js';
import type { NodeRun } from './node.js';
import type { Frame, GraphNode } from './types.js';

/** Says that whatever `subscriber` is sent, through any plain operators, goes to the port of `frame`. */
export function registerInlet(subscriber: Subscriber<never>, frame: Frame): void {
  ambient.inlets.set(subscriber, frame);
}

/** The inlet that `subscriber` leads to. In RxJS 7 each has the next as its `destination`, up to a Subject. */
function inletOf(subscriber: object): Frame | undefined {
  for (let next: object | undefined = subscriber; next; next = (next as { destination?: object }).destination) {
    const inlet = ambient.inlets.get(next);
    if (inlet) return inlet;
  }
  return undefined;
}

/**
 * Where a subscription belongs. The ambient frame tells while a node subscribes or emits. After a plain asynchronous
 * step (a timer, a promise, a Subject) there is none, and then the subscriber itself tells, or else where it was made.
 */
export function locate(subscriber: Subscriber<never>, madeIn: Frame | undefined): Frame | undefined {
  const { frame } = ambient;
  const inlet = inletOf(subscriber);
  if (inlet && frame && inlet.context === frame.context) {
    const { context, port, node, inner, succession } = frame;
    return { context, port, node, inner, succession, feeds: inlet.port };
  }
  const madeInBuild = madeIn?.port === undefined && madeIn?.context?.closed === false;
  if (inlet) return { ...inlet, inner: inlet.inner || !madeInBuild, succession: undefined };
  return frame ?? (madeInBuild ? madeIn : undefined);
}

interface Blueprint {
  readonly observable: Observable<unknown>;
  readonly sources: readonly Observable<unknown>[];
  readonly madeIn: Frame | undefined;
}

/** Subscribes to a run of a source or an operator: in a pipeline, one that has not begun is shared. */
export function subscribeNode<O>(
  { observable, sources, madeIn }: Blueprint,
  subscriber: Subscriber<O>,
  frame: Frame | undefined,
  createRun: () => NodeRun<O> & GraphNode,
): void {
  const context = frame?.context;
  const port = frame?.feeds ?? frame?.port;
  const shared = context?.sharedRun(observable) as (NodeRun<O> & GraphNode) | undefined;
  const run = shared ?? createRun();
  run.attach(subscriber, port);
  if (!context) {
    run.start();
    run.connect();
    return;
  }
  if (!shared) context.add(run, { observable, sources, madeAhead: !madeIn?.port, connect: () => run.connect() });
  if (port && !run.closed) context.onFeed(port, run, true);
}

/** The Observable whose subscriptions are runs of a node without inputs. */
export function sourceObservable<O>(createRun: (frame: Frame | undefined) => NodeRun<O> & GraphNode): Observable<O> {
  const madeIn = ambient.frame;
  const observable: Observable<O> = new Observable<O>((subscriber) => {
    const frame = locate(subscriber, madeIn);
    subscribeNode({ observable, sources: [], madeIn }, subscriber, frame, () => createRun(frame));
  });
  ambient.observables.add(observable);
  return observable;
}
