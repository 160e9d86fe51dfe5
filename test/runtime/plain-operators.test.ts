// How RxJS's own operators that subscribe late, again or on the side get on with a pipeline.
import {
  catchError,
  concat,
  count,
  EMPTY,
  filter,
  forkJoin,
  from,
  groupBy,
  ignoreElements,
  interval,
  lastValueFrom,
  map,
  merge,
  mergeMap,
  NEVER,
  type Observable,
  of,
  retry,
  Subject,
  share,
  shareReplay,
  switchMap,
  take,
  tap,
  timer,
  toArray,
} from 'rxjs';
import { createSource, fromArray, lookupJoin, mapAsync, orderByTime, pipeline, withWatermarks } from 'rxjs-event-time';
import { describe, expect, it, vi } from 'vitest';
import { defineSink } from '../../src/runtime/define/define-sink.js';
import { marbles } from '../support/marbles.js';
import { memoryStore } from '../support/memory-store.js';
import { countWindows, range, sleep, time, trickle, watch } from '../support/probes.js';

const clock = { time, maxDelay: 0 };
const sides = { left: { key: time }, right: { key: time } };
const onReject = ({ message }) => {
  throw new Error(message);
};
const all = <T>(result: Observable<T>) => lastValueFrom(result.pipe(toArray()));
const strict = <T>(build: () => Observable<T>, options = {}) => all(pipeline(build, { onReject, ...options }));
const checkpointed = <T>(build: () => Observable<T>) => strict(build, { checkpoint: { store: memoryStore() } });

/** The output of a run that is stopped at `stopAt`, and then that of the run that resumes it. */
async function inTwoRuns<T>(build: () => Observable<T>, stopAt: (value: T) => boolean) {
  const checkpoint = { store: memoryStore() };
  const stop = new AbortController();
  const first = await strict(() => build().pipe(tap((value) => stopAt(value) && stop.abort())), {
    checkpoint,
    signal: stop.signal,
  });
  return [...first, ...(await strict(build, { checkpoint }))];
}

function failingOnce(at: number, options = {}) {
  let failed = false;
  return trickle(range(10), options, (value) => {
    if (value !== at || failed) return;
    failed = true;
    throw new Error('blip');
  });
}

const sink = (prepare = async () => {}) =>
  defineSink<number, number>({
    name: 'sink',
    options: {},
    create: () => ({ encode: time, write: async () => {}, prepare, finish: async () => {}, abort: async () => {} }),
  });

describe('what is subscribed after a timer, a promise or a Subject', () => {
  it('belongs to the pipeline, and has backpressure', async () => {
    let read = 0;
    const source = timer(1).pipe(
      switchMap(() => fromArray(range(50_000))),
      tap(() => read++),
    );
    const seen = watch(pipeline(() => source.pipe(mapAsync(() => NEVER))));
    await expect.poll(() => read).toBe(1024);
    await sleep(30);
    seen.stop();
    expect(read).toBe(1024);
  });

  it('has its clock joined with those subscribed beside it', async () => {
    const sources = () => merge(fromArray([11, 21], clock), fromArray([1, 2], clock));
    expect(await strict(() => timer(1).pipe(switchMap(sources), orderByTime({ time })))).toEqual([1, 2, 11, 21]);
  });

  it("sends its rejects to the pipeline's handler", () => {
    const input = new Subject<number>();
    const handler = vi.fn();
    const build = () => input.pipe(groupBy(Boolean), mergeMap(countWindows({ maxDelay: 0 })));
    pipeline(build, { onReject: handler }).subscribe();
    for (const ms of [21, 3]) input.next(ms);
    expect(handler.mock.calls).toMatchObject([[{ reason: 'late', value: 3 }]]);
  });

  it('is refused by checkpoints rather than left out of them', async () => {
    const build = () => from(Promise.resolve()).pipe(switchMap(() => trickle([1])));
    await expect(checkpointed(build)).rejects.toThrow(/subscribed inside mergeMap, switchMap.*await before pipeline/);
  });
});

describe('with checkpoints', () => {
  it.each([
    ['retry', retry(3)],
    ['retry with a delay', retry({ delay: 20 })],
    ['catchError', catchError(() => trickle([100], { id: 'other' }))],
  ])('%s inside the pipeline is refused, and the next run loses nothing', async (_, recover) => {
    const source = failingOnce(2, { id: 'in' });
    const checkpoint = { store: memoryStore(), every: 1 };
    const seen = new Set();
    const build = () =>
      source.pipe(
        recover,
        tap((value) => seen.add(value)),
      );
    await expect(strict(build, { checkpoint })).rejects.toThrow(/retry.* after/);
    await strict(build, { checkpoint });
    expect([...seen]).toEqual(range(10));
  });

  it('a source that fails while one is taken is not saved as complete', async () => {
    let failPull: ((error: Error) => void) | undefined;
    let failed = false;
    const source = createSource<number, number>({
      open: () => ({
        pull: () => (failed ? { values: [1], done: true } : new Promise((_, fail) => (failPull = fail))),
      }),
    });
    const prepare = async () => {
      if (failed || !failPull) return;
      failed = true;
      failPull(new Error('blip'));
      await sleep(1);
    };
    const run = pipeline(() => source.pipe(sink(prepare)), { checkpoint: { store: memoryStore(), every: 1 } });
    expect(await all(run.pipe(retry(1)))).toEqual([{ count: 1 }]);
  });

  it('take may end the input of a sink', async () => {
    expect(await checkpointed(() => trickle(range(10)).pipe(take(3), sink()))).toEqual([{ count: 3 }]);
  });

  it('forkJoin gets the result of a sink that had ended in an earlier run', async () => {
    const checkpoint = { store: memoryStore() };
    const stop = new AbortController();
    const slow = new Subject<number>();
    const build = () =>
      forkJoin([fromArray([1, 2]).pipe(sink(), tap({ complete: () => stop.abort() })), slow.pipe(sink())]);
    expect(await strict(build, { checkpoint, signal: stop.signal })).toEqual([]);
    const resumed = strict(build, { checkpoint });
    slow.next(1);
    slow.complete();
    expect(await resumed).toEqual([[{ count: 2 }, { count: 1 }]]);
  });

  it('a source that is subscribed after a timer needs an id', async () => {
    const build = (options) => () => concat(timer(5), trickle([1, 2, 3], options));
    await expect(checkpointed(build({}))).rejects.toThrow(/after the pipeline has started, so it needs an id/);
    expect(await inTwoRuns(build({ id: 'a' }), (value) => value === 2)).toEqual([0, 1, 2, 0, 3]);
  });

  it('mapAsync may subscribe to a source that was made in build', async () => {
    const build = () => {
      const table = trickle([1, 2, 3]);
      return fromArray(range(6)).pipe(mapAsync(() => table.pipe(count())));
    };
    expect(await strict(build, { checkpoint: { store: memoryStore(), every: 1 } })).toEqual([3, 3, 3, 3, 3, 3]);
  });

  it('a stop does not wait for a source that is still opening', async () => {
    const source = createSource({ open: () => new Promise<never>(() => {}) });
    const options = { checkpoint: { store: memoryStore() }, signal: AbortSignal.timeout(20) };
    expect(await strict(() => source, options)).toEqual([]);
  });

  it('a source with a position and no seek is refused rather than read twice', async () => {
    const source = createSource({ open: () => ({ pull: () => ({ values: [1] }), position: () => 1 }) });
    await expect(inTwoRuns(() => source, Boolean)).rejects.toThrow(/seek must be a function/);
  });
});

describe('sharing', () => {
  it('runs the later input of a concat that feeds two branches once', async () => {
    const open = vi.fn(() => ({ pull: () => ({ values: [11], done: true }) }));
    const input = concat(trickle([1]), createSource({ open }));
    expect(await strict(() => merge(input.pipe(countWindows()), input.pipe(countWindows())))).toHaveLength(4);
    expect(open).toHaveBeenCalledOnce();
  });

  it('follows a later input of a shared concat', () => {
    const [first, second, other] = [new Subject<number>(), new Subject<number>(), new Subject<number>()];
    const ww = withWatermarks(clock);
    const shared = merge(concat(first.pipe(ww), second.pipe(ww)), other.pipe(ww)).pipe(share());
    const seen = watch(pipeline(() => merge(shared.pipe(ignoreElements()), shared.pipe(countWindows())), { onReject }));
    first.next(1);
    other.next(50);
    first.complete();
    for (const ms of [2, 10]) second.next(ms);
    expect(seen).toMatchObject({ values: [[0, 2]], error: undefined });
  });

  it('does not keep a source open after a stop, even with shareReplay', async () => {
    const close = vi.fn();
    const source = createSource({ open: () => ({ pull: () => ({ values: [1] }), close }) });
    await strict(() => source.pipe(shareReplay(1), ignoreElements()), { signal: AbortSignal.timeout(10) });
    expect(close).toHaveBeenCalledOnce();
  });

  it('leaves the operators behind a Subject that it feeds running when it ends', async () => {
    const outside = new Subject<number>();
    const seen = watch(outside.pipe(groupBy(Boolean), mergeMap(countWindows({ maxDelay: 0 }))));
    await strict(() => fromArray([1]).pipe(tap((ms) => outside.next(ms))));
    outside.next(11);
    expect(seen.values).toEqual([[0, 1]]);
  });

  it('loses nothing of a group that is merged and then given watermarks', async () => {
    const perGroup = (group: Observable<number>) => merge(group, EMPTY).pipe(withWatermarks(clock));
    expect(await strict(() => of(1, 2, 3).pipe(groupBy(Boolean), mergeMap(perGroup)))).toEqual([1, 2, 3]);
  });
});

describe('no source waits for ever', () => {
  it('where two joins each want the other first', async () => {
    const [a, b] = [fromArray(range(3000)), fromArray(range(3000))];
    expect(await strict(() => merge(a.pipe(lookupJoin(b, sides)), b.pipe(lookupJoin(a, sides))))).toHaveLength(6000);
  });

  it('beside one that has no clock, unless an operator needs both', async () => {
    const build = () => merge(trickle(range(1000).fill(-1)), trickle(range(1000), clock)).pipe(take(20));
    expect((await strict(build)).filter((value) => value >= 0).length).toBeGreaterThan(5);
  });

  it('for a table in a marble test', () => {
    marbles(({ cold, expectObservable }) => {
      const table = cold('-a|', { a: 1 });
      expectObservable(pipeline(() => fromArray([1]).pipe(lookupJoin(table, sides)))).toBe('--(x|)', {
        x: { left: 1, right: 1 },
      });
    });
  });
});

it('advanceWhenIdle behind a filter does not run ahead of a clock that is still moving', () => {
  marbles(({ expectObservable }) => {
    const live = interval(10).pipe(
      take(300),
      map((index) => (index + 1) * 10),
      withWatermarks(clock),
      filter((ms) => ms % 500 === 10),
    );
    const counts = pipeline(() => live.pipe(countWindows({ idleAfter: 103, advanceWhenIdle: true })), { onReject });
    expectObservable(counts.pipe(count())).toBe('3000ms (n|)', { n: 6 });
  });
});
