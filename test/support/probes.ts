import type { Observable } from 'rxjs';
import { createSource } from 'rxjs-event-time';
import { onTestFinished, vi } from 'vitest';
import { checkTimedOptions } from '../../src/runtime/contracts/options.js';
import { defineOperator } from '../../src/runtime/define/define-operator.js';

export const time = (ms: number) => ms;

/** The smallest stateful operator: counts numbers in windows of `size`, as `[start, count]`. */
export function countWindows(options = {}, size = 10) {
  checkTimedOptions('countWindows', options, []);
  const startOf = (ms: number) => Math.floor(ms / size) * size;
  return defineOperator<number, [number, number], Map<number, number>>({
    name: 'countWindows',
    options,
    inputs: [{ time }],
    settings: { size },
    create(host, counts = new Map()) {
      const close = (watermark: number) => {
        for (const entry of [...counts].sort(([a], [b]) => a - b)) {
          if (entry[0] + size <= watermark && counts.delete(entry[0])) host.emit(entry);
        }
      };
      return {
        onValue: (_, ms) => void counts.set(startOf(ms), (counts.get(startOf(ms)) ?? 0) + 1),
        onWatermark: close,
        onEnd: () => close(Infinity),
        hold: startOf,
        size: () => counts.size,
        snapshot: () => counts,
      };
    },
  });
}

/** Subscribes, and gathers what comes. */
export function watch<T>(source: Observable<T>) {
  const seen = { values: [] as T[], error: undefined as Error | undefined, completed: false };
  const subscription = source.subscribe({
    next: (value) => seen.values.push(value),
    error: (error) => (seen.error = error),
    complete: () => (seen.completed = true),
  });
  return Object.assign(seen, { stop: () => subscription.unsubscribe() });
}

export const sleep = (ms: number) => new Promise((resolve) => setTimeout(resolve, ms));
export const range = (count: number) => Array.from({ length: count }, (_, index) => index);

/** A resumable source that gives one value for each pull, a millisecond or so apart. */
export function trickle<T>(values: T[], options = {}, beforeEach = (_: T) => {}) {
  return createSource<T, number>({
    ...options,
    open: () => {
      let next = 0;
      return {
        async pull() {
          await sleep(1);
          beforeEach(values[next]!);
          return { values: values.slice(next, ++next), done: next >= values.length };
        },
        position: () => next,
        seek: (position) => (next = position),
      };
    },
  });
}

/** A live, resumable source over an array that the test may add to. */
export function tail<T>(values: T[], options = {}) {
  return createSource<T, number>({
    ...options,
    open: () => {
      let next = 0;
      return {
        pull() {
          const batch = values.slice(next);
          next = values.length;
          return { values: batch };
        },
        position: () => next,
        seek: (position) => (next = position),
      };
    },
  });
}

/** The warnings from now until the end of the test. */
export function heardWarnings() {
  const lines: string[] = [];
  const spy = vi.spyOn(console, 'warn').mockImplementation((line) => void lines.push(line));
  onTestFinished(() => spy.mockRestore());
  return { lines, codes: () => lines.map((line) => /\[([a-z-]+)\]$/.exec(line)![1]) };
}
