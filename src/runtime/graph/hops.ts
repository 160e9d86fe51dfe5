// All that the graph knows of the inside of RxJS 7, where subscribers form a tree: each hands on to its `destination`.
import type { Observable } from 'rxjs';
import type { Hop } from '../contracts/graph.js';

const handles = (hop: Hop, method: '_next' | '_error' | '_complete'): boolean =>
  Reflect.get(hop, method) !== Object.getPrototypeOf(hop)[method];

/** The way from `subscriber` on. A Subject, as in `share`, ends it. */
export function routeFrom(subscriber: object): Hop[] {
  const route = [subscriber as Hop];
  for (let next = route[0]!.destination; next?.add; next = next.destination) route.push(next);
  return route;
}

/** The open subscribers that hand on to `hop`, oldest first. */
export const inputsOf = (hop: Hop | null | undefined): Hop[] =>
  hop?._finalizers?.filter((other) => other.destination === hop) ?? [];

export const firstInputOf = (hop: Hop): Hop | undefined => hop._finalizers?.find((other) => other.destination === hop);

export const treeOf = (hop: Hop): Hop[] => [hop, ...inputsOf(hop).flatMap(treeOf)];

/** `observable` and those it was piped from, up to one of this library, a Subject, or a function such as `merge`. */
export const pipedFrom = (observable: Observable<unknown>): Observable<unknown>[] =>
  observable.source ? [observable, ...pipedFrom(observable.source)] : [observable];

export const isGroup = (observable: Observable<unknown>): boolean => 'key' in observable;

export const isGroupBy = (hop: Hop): boolean => hop.shouldUnsubscribe !== undefined;

/** Whether it is subscribed to a `share`, which counts its subscribers and then gives each to its Subject. */
export const isShared = ({ _finalizers: list }: Hop): boolean =>
  list?.some((item, at) => typeof item === 'function' && list[at + 1]?.add && !list[at + 1]!.destination) === true;

/** Whether it is that of `retry`, `catchError`, `repeat` or `timeout`, which may subscribe again once it has closed. */
export const mayReconnect = (hop: Hop): boolean =>
  !handles(hop, '_next') || (!handles(hop, '_complete') && (handles(hop, '_error') || hop.onFinalize !== undefined));

/** Whether its operator takes values and their end for itself, as `takeUntil` and `zip` do, and `merge` does not. */
export const listens = (hop: Hop): boolean => handles(hop, '_next') && handles(hop, '_complete') && !hop.onFinalize;

/** Whether it looks like an input of `withLatestFrom`, `combineLatest` or `zip`, as the notifier of `takeUntil` does too. */
export const mayBePaired = (hop: Hop): boolean =>
  listens(hop) &&
  !handles(hop, '_error') &&
  inputsOf(hop.destination).some((other) => other !== hop && handles(other, '_next') && !other.onFinalize);

/** Runs `action` once, just before the next call of that method of `hop`. */
export function before(hop: Hop, method: 'next' | '_next' | '_complete', action: () => void): void {
  const original = Reflect.get(hop, method);
  Reflect.set(hop, method, (value: unknown) => {
    Reflect.set(hop, method, original);
    action();
    original.call(hop, value);
  });
}

/** Whether it is the input of a `groupBy`, or of a `mergeMap` or the like that has an inner subscription. */
export const spawns = (hop: Hop): boolean =>
  isGroupBy(hop) || (listens(hop) && hop.destination?._finalizers?.at(-1) !== hop);
