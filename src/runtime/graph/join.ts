import { Observable } from 'rxjs';
import { ambient, junctionAt } from '../contracts/ambient.js';
import type { Frame, Hop, NodeWiring } from '../contracts/graph.js';
import { routeFrom, spawns } from './hops.js';
import type { NodeRun } from './node.js';

/** Says that whatever is sent to `hop` goes to the port of `frame`. */
export function registerInlet(hop: object, frame: Frame): void {
  junctionAt(hop).frame = frame;
  frame.port?.takeFrom(hop as Hop);
}

export const isBuild = (frame: Frame | undefined): boolean =>
  frame?.context?.closed === false && !frame.port && !frame.node;

/**
 * Where a subscription belongs: to the inlet that it leads to. One that leads to a dead end belongs to whoever is
 * subscribing just now, or else to where it was made. So what a subscriber of a user's Subject starts stays outside.
 */
export function locate(route: readonly Hop[], madeIn: Frame | undefined, isOfGroup = false): Frame | undefined {
  const { frame } = ambient;
  const inlet = ambient.junctions.get(route.at(-1)!)?.frame;
  if (inlet && frame && inlet.context === frame.context) return frame;
  if (inlet) return { context: inlet.context, port: inlet.port, inner: inlet.inner || !isBuild(madeIn) };
  // A value is passing, and no mergeMap or groupBy on its way could be making this subscription.
  const isSideEffect = frame?.node && frame.route && !frame.route.some(spawns);
  if (frame && !isSideEffect) return frame;
  if (isBuild(madeIn)) return { context: madeIn!.context, inner: frame !== undefined };
  // That value is on its way to a dead end, so a groupBy may be hidden behind it.
  if (frame?.port && frame.port.hops[0] !== frame.route!.at(-1)) {
    if (isOfGroup) return frame;
    const { label } = frame.node!;
    const message = `a step that is subscribed as the values of ${label} pass share() runs outside the pipeline.`;
    frame.context?.warnOnce('hidden-clock', label, `${message} If it belongs inside, leave out share() and groupBy.`);
  }
  return undefined;
}

/** Subscribes to a run of a source or an operator: in a pipeline, one that has not begun is shared. */
export function subscribeNode<O>(
  wiring: NodeWiring,
  route: readonly Hop[],
  frame: Frame | undefined,
  createRun: () => NodeRun<O>,
): void {
  const context = frame?.context;
  const shared = context?.sharedRun(wiring.observable) as NodeRun<O> | undefined;
  const run = shared ?? createRun();
  const end = route.at(-1)!;
  if (frame && !junctionAt(end).frame) {
    registerInlet(end, { context, port: frame.port, inner: frame.inner });
    context?.hidden.addDeadEnd(end);
  }
  const link = run.attach(route);
  if (!context) {
    run.start();
    run.connect();
    return;
  }
  if (!frame!.inner) context.hidden.muteNotifiers(route, link.port, wiring.observable);
  if (!shared) context.add(run, wiring);
}

/** The Observable whose subscriptions are runs of a node without inputs. */
export function sourceObservable<O>(createRun: (frame: Frame | undefined) => NodeRun<O>): Observable<O> {
  const madeIn = ambient.frame;
  let pipedIn = madeIn;
  const observable: Observable<O> = new Observable<O>((subscriber) => {
    const route = routeFrom(subscriber);
    const frame = locate(route, madeIn);
    subscribeNode({ observable, madeIn: pipedIn }, route, frame, () => createRun(frame));
  });
  // A source that `build` pipes on ends with the pipeline, wherever it was made.
  observable.lift = (operator) => {
    if (isBuild(ambient.frame)) pipedIn = ambient.frame;
    return Observable.prototype.lift.call(observable, operator) as Observable<never>;
  };
  ambient.observables.add(observable);
  return observable;
}
