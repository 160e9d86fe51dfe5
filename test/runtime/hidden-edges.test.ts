import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import {
  asapScheduler,
  catchError,
  concat,
  defaultIfEmpty,
  defer,
  EMPTY,
  from,
  groupBy,
  ignoreElements,
  lastValueFrom,
  map,
  merge,
  mergeMap,
  mergeWith,
  observeOn,
  of,
  repeat,
  retry,
  Subject,
  share,
  switchMap,
  take,
  takeUntil,
  tap,
  timer,
  toArray,
  zip,
  zipWith,
} from 'rxjs';
import { createSource, fromArray, orderByTime, pipeline, withWatermarks } from 'rxjs-event-time';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { marbles } from '../support/marbles.js';
import { memoryStore } from '../support/memory-store.js';
import { countWindows, heardWarnings, tail, time, trickle, watch } from '../support/probes.js';

const clock = { time, maxDelay: 0 };
const ww = () => withWatermarks(clock);
const all = (result) => lastValueFrom(result.pipe(toArray()));
const perGroup = (key, step) => (input$) =>
  input$.pipe(
    groupBy(key),
    mergeMap((group$) => group$.pipe(step)),
  );

describe('an input that is about to be subscribed again holds the clock', () => {
  it.each([
    ['retry', '#', retry()],
    ['retry with a delay', '#', retry({ delay: 10 })],
    ['repeat with a delay', '|', repeat({ delay: 10, count: 2 })],
    ['catchError with a timer', '#', catchError((_, again$) => timer(10).pipe(mergeMap(() => again$)))],
  ])('%s', (_, end, reconnect) => {
    let seen;
    marbles(({ cold }) => {
      const attempts = [cold(`-a${end}`, { a: 1 }), cold('-----ab|', { a: 2, b: 13 })];
      const flaky = () => defer(() => attempts.shift()).pipe(ww(), reconnect);
      seen = watch(
        pipeline(() => merge(flaky(), cold('----ab 30ms |', { a: 5, b: 25 }).pipe(ww())).pipe(countWindows())),
      );
    });
    expect(seen.values).toEqual([
      [0, 3],
      [10, 1],
      [20, 1],
    ]);
  });

  it('but not one that has been given up', () => {
    marbles(({ cold, expectObservable }) => {
      const given = () =>
        cold('-a#', { a: 1 }).pipe(
          ww(),
          catchError(() => EMPTY),
        );
      const result = pipeline(() => merge(given(), cold('----a', { a: 15 }).pipe(ww())).pipe(countWindows()));
      expectObservable(result).toBe('----x', { x: [0, 1] });
    });
  });

  it('until its idleAfter has passed, over any number of attempts', () => {
    marbles(({ cold, expectObservable }) => {
      const [dead, steady] = [cold('-#'), cold('-ab', { a: 1, b: 15 })];
      const flaky = () => dead.pipe(withWatermarks({ ...clock, idleAfter: 10 }), retry({ delay: 3, count: 9 }));
      expectObservable(
        pipeline(() => merge(flaky(), steady.pipe(ww())).pipe(countWindows())),
        '30ms !',
      ).toBe('11ms x', { x: [0, 1] });
    });
  });

  it.each([60_000, 1000])('and says so once after ten seconds, with a delay of %i ms', (delay) => {
    vi.useFakeTimers();
    onTestFinished(() => void vi.useRealTimers());
    const [input, warnings] = [new Subject(), heardWarnings()];
    const seen = watch(pipeline(() => input.pipe(ww(), retry({ delay }), countWindows())));
    input.error(new Error('down'));
    vi.advanceTimersByTime(30_000);
    seen.stop();
    expect([warnings.codes(), vi.getTimerCount()]).toEqual([['input-down'], 0]);
  });
});

it.each([
  ['retry', (attempt$) => attempt$.pipe(retry()), true],
  ['repeat', (attempt$) => attempt$.pipe(repeat()), false],
  ['share and retry', (attempt$) => attempt$.pipe(share(), retry({ delay: () => Promise.resolve() })), true],
])('the attempts of %s are let go', async (_, again, fails) => {
  setFlagsFromString('--expose-gc');
  const readers = [];
  const open = () => {
    const values = [readers.length];
    const pull = async () => {
      if (values.length === 0 && fails) throw new Error('down');
      return { values: values.splice(0), done: !fails };
    };
    const reader = { pull };
    readers.push(new WeakRef(reader));
    return readers.length < 1000 ? reader : { pull: () => ({ values: [] }) };
  };
  heardWarnings();
  const seen = watch(pipeline(() => again(createSource({ open, ...clock })).pipe(countWindows())));
  await expect.poll(() => readers.length, { timeout: 20_000 }).toBe(1000);
  runInNewContext('gc')();
  // The statistics keep the last 256 that have ended.
  expect(readers.filter((reader) => reader.deref()).length).toBeLessThan(300);
  seen.stop();
});

describe('the clock is followed for certain, with no warning', () => {
  const live = () => tail([1, 11, 21], clock);

  it.each([
    ['past the notifier of takeUntil', () => live().pipe(takeUntil(tail([], clock)), countWindows())],
    [
      'past a notifier after mergeMap',
      () =>
        live().pipe(
          mergeMap((ms) => [ms]),
          takeUntil(tail([], clock)),
          countWindows(),
        ),
    ],
    [
      'past a notifier after defaultIfEmpty',
      () => live().pipe(defaultIfEmpty(0), takeUntil(tail([], clock)), countWindows()),
    ],
    [
      'past each input of a notifier',
      () => tail([1, 11, 21], clock).pipe(takeUntil(concat(fromArray([]), tail([], clock))), countWindows()),
    ],
    [
      'past a notifier with steps of its own',
      () => live().pipe(takeUntil(tail([], clock).pipe(countWindows())), countWindows()),
    ],
    [
      'into a later subscriber of share',
      (shared = live().pipe(share())) => merge(shared.pipe(ignoreElements()), shared.pipe(map(time), countWindows())),
    ],
    [
      'into a group, whatever is merged in after it',
      () => merge(live().pipe(perGroup(() => 0, countWindows())), tail([], clock)),
    ],
    [
      'into a group from the next input of concat',
      () => concat(trickle([1], clock), tail([11, 21], clock)).pipe(perGroup(() => 0, countWindows())),
    ],
  ])('%s', async (_, build) => {
    const warnings = heardWarnings();
    expect(await all(pipeline(() => build()).pipe(take(2)))).toEqual([
      [0, 1],
      [10, 1],
    ]);
    expect(warnings.lines).toEqual([]);
  });
});

describe('elsewhere a warning names the step and the cure', () => {
  const marked = (times) => fromArray(times).pipe(ww());

  it.each([
    [
      'zipWith',
      /zip, combineLatest/,
      () =>
        trickle([1], clock).pipe(
          zipWith(trickle([2], clock)),
          map(([ms]) => ms),
          countWindows(),
        ),
    ],
    [
      'a zip that has the same input as the pipe',
      /zip, combineLatest/,
      (own = trickle([1], clock)) => own.pipe(mergeWith(zip(trickle([2], clock), own, (ms) => ms)), countWindows()),
    ],
    [
      'a notifier after merge and mergeMap',
      /notifier of takeUntil/,
      () =>
        merge(trickle([1], clock), trickle([2], clock)).pipe(
          mergeMap((ms) => [ms]),
          takeUntil(tail([])),
          countWindows(),
        ),
    ],
    [
      'a shared notifier',
      /notifier of takeUntil/,
      () => trickle([1], clock).pipe(takeUntil(tail([]).pipe(share())), countWindows()),
    ],
    [
      'a groupBy between two shares',
      /countWindows .*share\(\) and groupBy/,
      () => trickle([1], clock).pipe(share(), perGroup(time, countWindows()), share()),
    ],
    [
      'a mergeMap between two shares',
      /createSource pass share\(\) runs outside/,
      () =>
        trickle([1], clock).pipe(
          share(),
          mergeMap((ms) => of(ms).pipe(countWindows())),
          share(),
        ),
    ],
    [
      'a merge with a shared input',
      /countWindows .*share\(\)/,
      (shared = trickle([3], clock).pipe(share())) =>
        merge(shared, merge(shared, trickle([5], clock)).pipe(countWindows())),
    ],
    [
      'a clock that passes groupBy before there is a group',
      /orderByTime .*key in place of groupBy/,
      () =>
        fromArray([5, 15], clock).pipe(
          countWindows(),
          map(([start]) => start),
          perGroup(time, orderByTime({ time })),
          orderByTime({ time }),
        ),
    ],
    [
      'inputs that come after a promise',
      /orderByTime .*await before pipeline/,
      () =>
        from(Promise.resolve()).pipe(
          switchMap(() => merge(marked([9]), marked([1]))),
          orderByTime({ time }),
        ),
    ],
  ])('%s', async (_, message, build) => {
    const warnings = heardWarnings();
    await all(pipeline(() => build(), { onReject() {} }));
    expect(warnings.lines).toEqual([expect.stringMatching(message)]);
  });
});

describe('a pipeline does not harm', () => {
  it('a subscriber of a source that it reads too', async () => {
    const source$ = trickle([1, 2, 3], { id: 'in' });
    const inside = all(pipeline(() => source$.pipe(map(time)), { checkpoint: { store: memoryStore() } }).pipe(take(1)));
    expect([await all(source$), await inside]).toEqual([[1, 2, 3], [1]]);
  });

  it('another subscriber of a shared source, by ending before its checkpoint has loaded', async () => {
    const shared$ = trickle([1, 2, 3]).pipe(share());
    const inside = watch(pipeline(() => shared$, { checkpoint: { store: memoryStore() } }));
    const outside = all(shared$);
    inside.stop();
    expect(await outside).toEqual([1, 2, 3]);
  });

  it("a subscriber of a user's Subject, nor is held back by it", async () => {
    const bus = new Subject();
    const dashboard = watch(bus.pipe(perGroup(() => 0, countWindows({ maxDelay: 0 }, 1000))));
    const build = () =>
      tail([1, 11], clock).pipe(
        tap((ms) => bus.next(ms)),
        countWindows(),
      );
    expect(await all(pipeline(build).pipe(take(1)))).toEqual([[0, 1]]);
    bus.complete();
    expect(dashboard.values).toEqual([[0, 2]]);
  });

  it.each(['a stop', 'unsubscribing'])('another subscriber of a shared source, by %s', async (how) => {
    const [times, stop] = [[1], new AbortController()];
    const shared = tail(times).pipe(share());
    const inside = watch(pipeline(() => shared.pipe(countWindows()), { signal: stop.signal }));
    const outside = watch(shared);
    if (how === 'a stop') stop.abort();
    else inside.stop();
    times.push(2);
    await expect.poll(() => outside.error ?? outside.values.at(-1)).toBe(2);
    outside.stop();
  });

  it.each([
    ['a window', countWindows(), []],
    ['plain operators', map(time), [1]],
  ])('a branch on the side at a stop, which completes with nothing flushed: %s', async (_, step, expected) => {
    const stop = new AbortController();
    let side;
    const build = () => {
      const events$ = trickle([1, 2, 3], clock);
      side = watch(events$.pipe(step));
      return events$.pipe(tap(() => stop.abort()));
    };
    await all(pipeline(build, { signal: stop.signal }));
    expect(side).toMatchObject({ values: expected, completed: true, error: undefined });
  });
});

it('the steps of a groupBy between two shares get the clock, and hold it for what follows', async () => {
  heardWarnings();
  const rejects = [];
  const inOrder = orderByTime({ time });
  const build = () =>
    tail([3, 2, 6, 9, 30], { time, maxDelay: 4 }).pipe(
      share(),
      perGroup((ms) => ms % 2, inOrder),
      share(),
      inOrder,
      take(4),
    );
  const output = await lastValueFrom(pipeline(build, { onReject: (reject) => rejects.push(reject) }).pipe(toArray()));
  expect([output, rejects]).toEqual([[2, 3, 6, 9], []]);
});

it('observeOn keeps the groups of a Subject outside a pipeline that feeds it before a share', async () => {
  const [subject$, warnings] = [new Subject(), heardWarnings()];
  const outside = lastValueFrom(subject$.pipe(observeOn(asapScheduler), perGroup(time, countWindows()), toArray()));
  const build = () => trickle([1, 2], clock).pipe(tap(subject$), share(), countWindows());
  await lastValueFrom(pipeline(build, { checkpoint: { store: memoryStore() } }));
  expect([(await outside).length, warnings.lines]).toEqual([2, []]);
});
