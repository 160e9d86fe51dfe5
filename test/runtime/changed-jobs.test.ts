import { readFileSync } from 'node:fs';
import {
  asapScheduler,
  asyncScheduler,
  combineLatest,
  concat,
  count,
  filter,
  forkJoin,
  groupBy,
  lastValueFrom,
  map,
  merge,
  mergeAll,
  mergeMap,
  observeOn,
  of,
  Subject,
  share,
  shareReplay,
  startWith,
  switchMap,
  takeUntil,
  takeWhile,
  tap,
  toArray,
  withLatestFrom,
  zip,
} from 'rxjs';
import {
  createSource,
  fromArray,
  lookupJoin,
  mapAsync,
  nexmarkQ4,
  orderByTime,
  parseJson,
  pipeline,
  temporalJoin,
  withWatermarks,
} from 'rxjs-event-time';
import { fileCheckpoints, toJsonLines } from 'rxjs-event-time/node';
import { describe, expect, it } from 'vitest';
import { namesIn, testFolder } from '../support/disk.js';
import { editManifest } from '../support/manifests.js';
import { memoryStore } from '../support/memory-store.js';
import { countWindows, heardWarnings, range, sleep, tail, time, trickle, watch } from '../support/probes.js';

const clock = { time, maxDelay: 0 };
const side = { key: () => 1, time };
const lookUp = (table, options = {}) => [
  lookupJoin(table, { left: { key: (ms) => ms % 2 }, right: { key: time }, type: 'left', ...options }),
  map(({ left, right }) => (right === null ? -left : left)),
];

/** The runs of one job. Each goes to its end, or is stopped by its signal at the first value that `stopAt` accepts. */
function job(store = memoryStore()) {
  const run = (build, stopAt = (_) => false, more = {}) => {
    const stop = new AbortController();
    const result = pipeline(build, { checkpoint: { store, ...more }, signal: stop.signal });
    return lastValueFrom(
      result.pipe(
        tap((value) => stopAt(value) && stop.abort()),
        toArray(),
      ),
    );
  };
  return Object.assign(run, { store });
}
const first = () => true;
const at = (wanted) => (value) => value === wanted;

describe('checkpoint.discard', () => {
  const counting =
    (times, id, size = 10) =>
    () =>
      tail(times, { ...clock, id: 'in' }).pipe(countWindows({ id }, size));

  it('is named by the refusal, and lets a step start afresh under a new id while the others go on', async () => {
    const [run, times] = [job(), [1, 12]];
    await run(counting(times, 'v1'), first);
    times.push(13, 25);
    await expect(run(counting(times, 'v2'))).rejects.toThrow(/"v1".*no longer there.*checkpoint\.discard: \["v1"\]/);
    await expect(run(counting(times, 'v1', 5))).rejects.toThrow(/size.*checkpoint\.discard: \["v1"\].*new id/);
    expect(await run(counting(times, 'v2'), first, { discard: ['v1'] })).toEqual([[10, 1]]);
    times.push(26, 31);
    expect(await run(counting(times, 'v2'), first, { discard: ['v1', 'never there'] })).toEqual([[20, 2]]);
  });

  it('does not let a file sink under a new id erase what the old one wrote', async () => {
    const [store, path] = [memoryStore(), testFolder()('out.jsonl')];
    const write = (options, discard, stop = new AbortController()) => {
      const build = () =>
        trickle([1, 2, 3], { id: 'in' }).pipe(
          tap((value) => value === 2 && stop.abort()),
          toJsonLines(path, options),
        );
      return lastValueFrom(pipeline(build, { checkpoint: { store, discard }, signal: stop.signal }).pipe(toArray()));
    };
    await write({ id: 'v1' }, []);
    await expect(write({ id: 'v2' }, ['v1'])).rejects.toThrow(/"v2".*would replace.*append: true/);
    await write({ id: 'v2', append: true }, ['v1']);
    expect(readFileSync(path, 'utf8')).toBe('1\n2\n3\n');
  });

  it('refuses an id that is in use, even with an empty store', async () => {
    await expect(job()(counting([], 'v1'), first, { discard: ['v1'] })).rejects.toThrow(/"v1", which is still in use/);
  });

  it('lets all the steps of a job go by its one id, and no step whose id only begins so', async () => {
    const [run, times] = [job(), [1]];
    const kept = () => tail(times, { id: 'q4/kept' });
    await run(() => merge(kept(), tail([], { id: 'events' }).pipe(nexmarkQ4({ id: 'q4' }))), first);
    times.push(2);
    await expect(run(kept, first, { discard: ['events'] })).rejects.toThrow(/checkpoint\.discard: \["q4"\]/);
    expect(await run(kept, first, { discard: ['events', 'q4'] })).toEqual([2]);
  });

  it.each(['v1', [1]])('must be an array of ids, not %j', (discard) => {
    expect(() => pipeline(() => [], { checkpoint: { store: memoryStore(), discard } })).toThrow(/an array of ids/);
  });
});

describe('a step that is added beside an input that had ended', () => {
  const history = () => fromArray([0], { ...clock, id: 'history' });
  const live = () => tail([40], { ...clock, id: 'live' });
  const events = () => tail([5, 6], { ...clock, id: 'events' });
  const joined = (table) => events().pipe(temporalJoin(table, { id: 'join', left: side, right: side }));

  it.each([
    ['a source in merge', () => joined(merge(history(), live())), /"live".* is new.*temporalJoin/],
    ['a source in concat', () => joined(concat(history(), live())), /"live".* is new.*temporalJoin/],
    [
      'a Subject with watermarks',
      () => joined(merge(history(), new Subject().pipe(withWatermarks({ ...clock, id: 'live' })))),
      /"live".* is new/,
    ],
    [
      'a join',
      (table = history()) =>
        joined(table).pipe(
          map(() => 0),
          ...lookUp(table, { id: 'second' }),
        ),
      /"second".* is new.*"history"/,
    ],
  ])('is refused by name: %s', async (_, changed, message) => {
    const run = job();
    await run(() => joined(history()), first);
    await expect(run(() => changed())).rejects.toThrow(message);
  });

  it('is refused before a sink has touched its file', async () => {
    const [run, path] = [job(), testFolder()];
    await run(() => joined(history()), first);
    const changed = (table = history()) => merge(joined(table), table.pipe(toJsonLines(path('copy'), { id: 'copy' })));
    await expect(run(() => changed())).rejects.toThrow(/"copy".* is new/);
    expect(namesIn(path())).toEqual([]);
  });

  it('is refused where the whole job had finished', async () => {
    const run = job();
    await run(history);
    await expect(run(() => merge(history(), live()))).rejects.toThrow(/"live".* is new, but the job had finished/);
  });

  it.each([
    ['with ids', (id) => trickle([1], { id }), /"c".* is new, but the job had finished.*empty store/],
    ['without ids', () => fromArray([1]), /fromArray is new, but the job had finished.*empty store/],
  ])('draws a warning at the end of a concat in a job that had finished: %s', async (_, source, message) => {
    const [run, warnings] = [job(), heardWarnings()];
    const build = (ids) => () => concat(...ids.map(source));
    await run(build(['a', 'b']));
    expect([await run(build(['a', 'b'])), warnings.lines]).toEqual([[], []]);
    expect([await run(build(['a', 'b', 'c'])), warnings.lines]).toEqual([[], [expect.stringMatching(message)]]);
  });

  it('draws a warning where the end of its table comes only later, as behind observeOn', async () => {
    const [run, warnings] = [job(), heardWarnings()];
    await run(() => joined(history()), first);
    const changed = (table = history()) =>
      merge(joined(table), live().pipe(...lookUp(table.pipe(observeOn(asyncScheduler)), { id: 'second' })));
    await run(() => changed(), at(-40));
    expect(warnings.lines).toEqual([expect.stringMatching(/"second".* is new.*"history".*new ids.*added-too-late/)]);
  });

  it('is refused at the end of a concat whose operator had ended', async () => {
    const run = job();
    const build =
      (...more) =>
      () =>
        merge(concat(history(), ...more).pipe(orderByTime({ id: 'order', time })), events());
    await run(build(), at(0));
    await expect(run(build(live()))).rejects.toThrow(/"live".* is new.*"order"/);
  });

  it('draws a warning where it is a plain Observable', async () => {
    const [run, warnings] = [job(), heardWarnings()];
    const build =
      (times, ...more) =>
      () =>
        tail(times, clock).pipe(temporalJoin(merge(history(), ...more), { left: side, right: side }));
    await run(build([5, 6]), first);
    await run(build([5, 6, 7], of(6, 7)), first);
    expect(warnings.lines).toEqual([expect.stringMatching(/temporalJoin had ended .* ignored/)]);
  });

  it('takes part where the input that it joins is still open', async () => {
    const run = job();
    await run(() => merge(history(), events()), at(6));
    const changed = () => merge(history(), events(), live()).pipe(mapAsync(async (ms) => ms, { id: 'calls' }));
    expect(await run(changed, first)).toEqual([40]);
  });
});

it('a restart says that lookupJoin keeps its table, and a new id reads it again', async () => {
  const [run, times, table, warnings] = [job(), [2], [0], heardWarnings()];
  const build = (id) => () =>
    tail(times, { id: 'in' }).pipe(...lookUp(fromArray(table, { id: `table ${id}` }), { id }));
  expect([await run(build('v1'), first), warnings.lines]).toEqual([[2], []]);
  table.push(1);
  times.push(3);
  expect([await run(build('v1'), first), warnings.codes()]).toEqual([[-3], ['table-kept']]);
  times.push(5);
  expect([await run(build('v2'), first, { discard: ['v1', 'table v1'] }), warnings.lines.length]).toEqual([[5], 1]);
});

describe('concat without ids', () => {
  const three = (base) => concat(trickle([base]), trickle([base + 1, base + 2]), trickle([base + 3, base + 4]));
  const table = () => trickle([0, 1], clock).pipe(orderByTime({ time }));

  it.each([
    ['of many inputs', () => concat(...range(12).map((ms) => trickle([ms])))],
    ['beside another', () => merge(three(0), three(10))],
    ['inside another', () => concat(three(0), merge(three(10), three(20)))],
    ['that begin with one source', (head = trickle([0])) => merge(concat(head, three(10)), concat(head, three(20)))],
    [
      'whose later input has steps that end',
      () => concat(trickle([1]), trickle([2, 3, 4]).pipe(...lookUp(table())), trickle([5, 6])),
    ],
    [
      'whose later input feeds two joins',
      (shared = table()) => concat(trickle([1]), trickle([2, 3, 4]).pipe(...lookUp(shared), ...lookUp(shared))),
    ],
  ])('resumes after every value: %s', async (_, build) => {
    heardWarnings();
    const expected = await job()(() => build());
    const [run, output] = [job(), []];
    for (let part = [0]; part.length > 0; output.push(...part)) part = await run(() => build(), first);
    expect(output.sort()).toEqual(expected.sort());
  });

  it('resumes from the numbers that format 1 gave its later input', async () => {
    const run = job();
    const build = () => concat(trickle([1]), trickle([2, 3, 4]));
    const before = await run(build, at(2));
    const id = Math.max(...run.store.stored.keys());
    await editManifest(run.store, id, (saved) => {
      saved.nodes = saved.nodes.map(({ inTurn, completed, watermark, ...node }, index) => ({
        ...node,
        key: `createSource #${index + 1}`,
      }));
    });
    expect([...before, ...(await run(build))]).toEqual([1, 2, 3, 4]);
  });

  it('warns where the input that was running is gone', async () => {
    const [run, warnings] = [job(), heardWarnings()];
    const build = (id) => () => concat(trickle([1]), trickle([2, 3], { id }));
    await run(build('v1'), at(2));
    await run(build('v2'), at(2));
    expect(warnings.lines).toEqual([expect.stringMatching(/"v1".*checkpoint\.discard.*state-left-over/)]);
  });
});

describe('a plain operator that pairs values', () => {
  const settings = () => fromArray([7, 7, 7, 7], { id: 'settings' });

  it.each([
    ['merge', () => [merge(settings(), new Subject())]],
    ['concat', () => [concat(settings(), tail([], { id: 'updates' }))]],
    ['observeOn', () => [settings().pipe(observeOn(asapScheduler))]],
    ['a second argument that is live', () => [of(1), tail([7], { id: 'settings' })]],
  ])('warns at a restart where what it kept came through %s', async (_, others) => {
    const [run, warnings] = [job(), heardWarnings()];
    const build = () => trickle([1, 2, 3, 4, 5, 6]).pipe(withLatestFrom(...others()));
    await run(build, first);
    await run(build);
    expect(warnings.lines).toContainEqual(expect.stringMatching(/kept of .*"settings".*state-not-saved/));
  });

  it.each([
    ['withLatestFrom', (values$) => values$.pipe(withLatestFrom(settings()))],
    ['withLatestFrom, behind shareReplay', (values$) => values$.pipe(withLatestFrom(settings().pipe(shareReplay(1))))],
    [
      'withLatestFrom, behind a step without state',
      (values$) =>
        values$.pipe(
          withLatestFrom(
            settings().pipe(
              map(() => '7'),
              parseJson(),
            ),
          ),
        ),
    ],
    ['withLatestFrom, behind filter', (values$) => values$.pipe(withLatestFrom(settings().pipe(filter(Boolean))))],
    ['combineLatest', (values$) => combineLatest([values$, settings()])],
    ['zip', (values$) => zip(values$, settings())],
    ['forkJoin', (values$) => forkJoin([values$, settings()])],
  ])(
    'is refused at a restart once one side has ended, and the run is not recorded as finished: %s',
    async (_, pair) => {
      heardWarnings();
      const [store, stop] = [memoryStore(), new AbortController()];
      const build = () => pair(trickle([1, 2, 3, 4]).pipe(tap((value) => value === 2 && stop.abort())));
      await lastValueFrom(pipeline(build, { checkpoint: { store }, signal: stop.signal }).pipe(toArray()));
      for (const _ of range(2)) await expect(job(store)(build)).rejects.toThrow(/"settings".* had ended.*lookupJoin/);
    },
  );

  it.each([
    ['from the start', (paired$) => paired$],
    ['in a later input of concat', (paired$) => concat(trickle([]), paired$)],
  ])('is refused before the last batch of the other side can be dropped: %s', async (_, place) => {
    heardWarnings();
    const run = job();
    const build = () => place(combineLatest([fromArray(range(2500)), settings()]));
    const stopAt = ([count]) => count === 1024;
    await run(build, stopAt);
    await expect(run(build)).rejects.toThrow(/"settings".* had ended/);
  });

  it.each([
    [
      'after mergeMap',
      (values$) =>
        merge(fromArray([0]), values$).pipe(
          mergeMap((value) => [value]),
          takeUntil(new Subject()),
        ),
    ],
    ['with a notifier that has ended', (values$) => values$.pipe(map(time), takeUntil(fromArray([])))],
    ['with a notifier that goes on', (values$) => merge(fromArray([0]), values$).pipe(map(time), takeUntil(tail([])))],
  ])('is not confused with takeUntil %s', async (_, guarded) => {
    const [run, warnings] = [job(), heardWarnings()];
    const build = () => guarded(trickle([1, 2, 3, 4]));
    await run(build, at(2));
    expect([await run(build), warnings.lines]).toEqual([[3, 4], []]);
  });

  it.each([
    ['filter', [filter(() => false)]],
    ['filter and share', [filter(() => false), share()]],
  ])('is not refused where it may be takeUntil, whose notifier ended unheard behind %s', async (_, steps) => {
    const [run, warnings] = [job(), heardWarnings()];
    const build = () => trickle([1, 2, 3, 4]).pipe(map(time), takeUntil(settings().pipe(...steps)));
    await run(build, at(2));
    expect(await run(build)).toEqual([3, 4]);
    expect(warnings.lines).toEqual([expect.stringMatching(/"settings".* Unless it is the notifier of takeUntil/)]);
  });

  it('resumes once all its sides have ended', async () => {
    const run = job();
    const build = () => merge(combineLatest([fromArray([1]), fromArray([2])]), trickle([3, 4]));
    expect([await run(build, at(3)), await run(build)]).toEqual([[[1, 2], 3], [4]]);
  });

  it('draws a warning at a restart while both go on', async () => {
    const [run, warnings] = [job(), heardWarnings()];
    const build = () => trickle([1, 2, 3]).pipe(withLatestFrom(tail([7])));
    await run(build, first);
    await run(build);
    expect(warnings.codes()).toEqual(['state-not-saved']);
  });
});

describe('what switchMap or the like has subscribed to', () => {
  const restart = async (shape) => {
    const [run, warnings, live] = [job(), heardWarnings(), new Subject<number>()];
    const build = () => merge(shape(live), trickle([1, 2, 3])).pipe(takeWhile((value) => value !== 3));
    await run(build, at(2));
    await run(build);
    return warnings.lines;
  };
  const lost = [expect.stringMatching(/switchMap.* for a value of .*"settings".*mapAsync.*state-not-saved/)];

  it.each([
    ['had ended', fromArray],
    ['goes on', tail],
  ])('draws a warning at a restart, where its source %s', async (_, source) => {
    expect(await restart((live) => source([0], { id: 'settings' }).pipe(switchMap(() => live)))).toEqual(lost);
  });

  it('draws none if that had ended, or is a group', async () => {
    expect(await restart(() => tail([0]).pipe(switchMap((value) => of(value))))).toEqual([]);
    expect(await restart(() => tail([0]).pipe(groupBy(String), mergeAll()))).toEqual([]);
  });
});

describe('a plain operator that emits at the end of its input', () => {
  const restart = async (ending) => {
    const [store, stop, warnings] = [memoryStore(), new AbortController(), heardWarnings()];
    const build = () => ending(trickle([1, 2, 3, 4], { id: 'long' }).pipe(tap((value) => value === 2 && stop.abort())));
    await lastValueFrom(pipeline(build, { checkpoint: { store }, signal: stop.signal }).pipe(toArray()));
    await job(store)(build);
    return warnings.lines;
  };
  const forgot = (id) => expect.stringMatching(`forgotten what .*"${id}".*aggregateByKey.*state-not-saved`);

  it('draws a warning after a restart, whether its source had ended or goes on', async () => {
    const counts = (long$) => forkJoin([fromArray([7], { id: 'short' }).pipe(count()), long$.pipe(count())]);
    expect(await restart(counts)).toEqual([forgot('short'), forgot('long')]);
  });

  it('draws one behind a step without state', async () => {
    expect(await restart((long$) => long$.pipe(map(String), parseJson(), toArray()))).toEqual([forgot('long')]);
  });

  it('draws none where it has missed nothing, and is not confused with mergeMap', async () => {
    const path = testFolder();
    const written = (values$, name) =>
      values$.pipe(
        mergeMap((value) => [value]),
        toJsonLines(path(name)),
        toArray(),
      );
    expect(await restart((long$) => forkJoin([written(fromArray([7]), 'a'), written(long$, 'b')]))).toEqual([]);
  });
});

describe('a source that cannot resume', () => {
  it('warns once under checkpoints, and not without them', async () => {
    const warnings = heardWarnings();
    const build = () => createSource({ name: 'feed', open: () => ({ pull: () => ({ values: [1], done: true }) }) });
    await lastValueFrom(pipeline(build));
    await job()(() => merge(build(), build()));
    expect(warnings.lines).toEqual([expect.stringMatching(/feed has no position\(\).*repeat or lose/)]);
  });

  it.each([
    [
      'an array that has shrunk',
      (values = range(3000)) =>
        () =>
          values.splice(0, 2500),
    ],
    [
      'a generator that is used up',
      (values = range(3000).values()) =>
        () =>
          values,
    ],
  ])('fails fromArray: %s', async (_, make) => {
    const [run, values] = [job(), make()];
    const used = values();
    await run(() => fromArray(used), first);
    if (!Array.isArray(used)) Array.from(used);
    await expect(run(() => fromArray(values()))).rejects.toThrow(/fromArray: the checkpoint is at value 1024/);
  });
});

it('warns of what a Subject sends during the last checkpoint of a stop', async () => {
  const [input, store, stop, warnings] = [new Subject(), memoryStore(), new AbortController(), heardWarnings()];
  const write = (id, bytes) => {
    if (stop.signal.aborted) input.next(2);
    return store.write(id, bytes);
  };
  const seen = watch(
    pipeline(() => input.pipe(countWindows()), { checkpoint: { store: { ...store, write } }, signal: stop.signal }),
  );
  await expect.poll(() => store.stored.size).toBe(1);
  stop.abort();
  await expect.poll(() => seen.completed).toBe(true);
  expect(warnings.lines).toEqual([expect.stringMatching(/countWindows got 1 .* stopping.*lost-at-stop/)]);
});

describe('a new run in the same process', () => {
  const slowToClose = () =>
    createSource({
      open: () => ({ pull: () => ({ values: [1] }), position: () => 0, seek() {}, close: () => sleep(100) }),
    });

  it('waits for the old one to let go of its folder', async () => {
    const [path, config] = [testFolder(), new Subject()];
    const versions = (version) =>
      pipeline(() => slowToClose().pipe(map(() => version)), { checkpoint: { store: fileCheckpoints(path()) } });
    const seen = watch(config.pipe(switchMap(versions)));
    for (const version of [1, 2]) {
      config.next(version);
      await expect.poll(() => seen.error ?? seen.values.at(-1), { timeout: 10_000 }).toBe(version);
    }
    config.next(3);
    config.next(4);
    await expect.poll(() => seen.error ?? seen.values.at(-1), { timeout: 10_000 }).toBe(4);
    seen.stop();
    await expect.poll(() => namesIn(path()).some((name) => name.startsWith('lock')), { timeout: 10_000 }).toBe(false);
  });

  it('waits for the last checkpoint of a stop, even in a store with no lock', async () => {
    const store = memoryStore();
    const slow = { ...store, write: (id, bytes) => sleep(30).then(() => store.write(id, bytes)) };
    const [stop, times] = [new AbortController(), [1]];
    const old = watch(pipeline(() => tail(times), { checkpoint: { store: slow }, signal: stop.signal }));
    await expect.poll(() => old.values).toEqual([1]);
    stop.abort();
    times.push(2);
    expect(await job(slow)(() => tail(times), first)).toEqual([2]);
  });
});

it('a stop that comes while the pipe is being subscribed takes its checkpoint', async () => {
  const run = job();
  const build = () => trickle([1, 2]).pipe(startWith(0));
  expect([await run(build, first), await run(build)]).toEqual([[0], [0, 1, 2]]);
});

it('a refused restart leaves a shared source running for its other subscribers', async () => {
  const run = job();
  const table = () => fromArray([1], { id: 'table' });
  const events = () => trickle([1, 2, 3, 4], { id: 'events' });
  await run(() => merge(table().pipe(filter(() => false)), events()), at(2));
  const shared$ = events().pipe(share());
  const refused = run(() => shared$.pipe(...lookUp(table(), { id: 'new' })));
  const other = lastValueFrom(shared$);
  await expect(refused).rejects.toThrow(/is new, but its input/);
  expect(await other).toBe(4);
});
