import { EMPTY, NEVER, Observable, type OperatorFunction, Subject, take, throwError } from 'rxjs';
import { pipeline } from 'rxjs-event-time';
import { describe, expect, it } from 'vitest';

interface Case<T> {
  /** The operator. Give it `maxDelay: 0` if it takes one, and a second input that completes. */
  operator: OperatorFunction<T, unknown>;
  /** The nth value of an endless input in time order. The first 20 must give some output by the end. */
  value: (index: number) => T;
  /** The same operator with a callback that throws `error`, for each of its callbacks. */
  throwing?: (error: Error) => OperatorFunction<T, unknown>[];
  /** It emits only at completion. */
  emitsAtEnd?: boolean;
}

function deepFreeze<T>(value: T): T {
  if (typeof value !== 'object' || value === null || ArrayBuffer.isView(value)) return value;
  for (const part of Object.values(value)) deepFreeze(part);
  return Object.freeze(value);
}

function record(source: Observable<unknown>) {
  const seen = { values: [] as unknown[], error: undefined as unknown, completed: false };
  const subscription = source.subscribe({
    next: (value) => seen.values.push(value),
    error: (error) => (seen.error = error),
    complete: () => (seen.completed = true),
  });
  return { seen, subscription };
}

/** The cases that every synchronous operator passes, both inside a pipeline and outside one. */
export function describeLifecycle<T>(name: string, { operator, value, throwing, emitsAtEnd }: Case<T>) {
  const values = () => Array.from({ length: 20 }, (_, index) => deepFreeze(value(index)));
  const all = new Observable<T>((subscriber) => {
    for (const item of values()) subscriber.next(item);
    subscriber.complete();
  });

  describe.each([
    ['outside a pipeline', (source: Observable<T>, step = operator) => source.pipe(step)],
    ['in a pipeline', (source: Observable<T>, step = operator) => pipeline(() => source.pipe(step))],
  ])(`the lifecycle of ${name} %s`, (_, apply) => {
    it('stays silent on an input that does', () => {
      const { seen, subscription } = record(apply(NEVER));
      expect(seen).toEqual({ values: [], error: undefined, completed: false });
      subscription.unsubscribe();
    });

    it('completes on an empty input', () => {
      expect(record(apply(EMPTY)).seen).toEqual({ values: [], error: undefined, completed: true });
    });

    it('passes an error on', () => {
      const error = new Error('input');
      expect(record(apply(throwError(() => error))).seen).toEqual({ values: [], error, completed: false });
    });

    it.each(['an error', 'an unsubscribe'])('flushes nothing on %s, and lets go of its input', (ending) => {
      const input = new Subject<T>();
      const { seen, subscription } = record(apply(input));
      for (const item of values()) input.next(item);
      const before = seen.values.length;
      if (ending === 'an error') input.error(new Error('input'));
      else subscription.unsubscribe();
      expect(seen.values.length).toBe(before);
      expect(seen.completed).toBe(false);
      expect(input.observed).toBe(false);
    });

    it('keeps its state apart for each subscription, and changes neither its input nor what it has emitted', () => {
      const copies: unknown[] = [];
      const result = apply(all);
      result.subscribe((item) => copies.push(structuredClone(item)));
      const { seen } = record(result);
      expect(seen.error).toBeUndefined();
      expect(seen.values.length).toBeGreaterThan(0);
      expect(seen.values).toEqual(copies);
    });

    if (throwing) {
      it('fails with the error of a callback that throws', () => {
        const error = new Error('callback');
        for (const step of throwing(error)) expect(record(apply(all, step)).seen.error).toBe(error);
      });
    }

    if (!emitsAtEnd) {
      it('stops a synchronous source once take is satisfied', () => {
        let sent = 0;
        const endless = new Observable<T>((subscriber) => {
          while (!subscriber.closed && sent < 10_000) subscriber.next(value(sent++));
        });
        expect(record(apply(endless).pipe(take(1))).seen.completed).toBe(true);
        expect(sent).toBeLessThan(10_000);
      });

      it('gives the same results when its subscriber feeds it', () => {
        const input = new Subject<T>();
        const rest = values();
        const results: unknown[] = [];
        apply(input).subscribe((item) => {
          results.push(item);
          if (rest.length > 0) input.next(rest.shift()!);
        });
        while (rest.length > 0) input.next(rest.shift()!);
        input.complete();
        expect(results).toEqual(record(apply(all)).seen.values);
      });
    }
  });
}
