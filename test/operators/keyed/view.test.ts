import fc from 'fast-check';
import { lastValueFrom, merge, of, Subject } from 'rxjs';
import { createInbox, createView, fromArray, pipeline, toView } from 'rxjs-event-time';
import { diskState } from 'rxjs-event-time/node';
import { createHarness } from 'rxjs-event-time/testing';
import { describe, expect, it } from 'vitest';
import { testFolder } from '../../support/disk.js';
import { describeLifecycle } from '../../support/lifecycle.js';
import { marbles } from '../../support/marbles.js';
import { memoryStore } from '../../support/memory-store.js';
import { range } from '../../support/probes.js';

const pairs = (view, options = {}) => toView(view, { key: ([key]) => key, value: ([, value]) => value, ...options });
const finish = (build, options) => lastValueFrom(pipeline(build, options), { defaultValue: undefined });

const fresh = (options) => (input) => input.pipe(toView(createView(), { key: (n) => n % 3, ...options }));
describeLifecycle('toView', {
  operator: fresh({}),
  value: (index) => index,
  throwing: (error) =>
    ['key', 'value'].map((name) =>
      fresh({
        [name]: () => {
          throw error;
        },
      }),
    ),
});

it('passes its input on, and keeps the whole of the last value by default', () => {
  const view = createView<string, string>();
  marbles(({ cold, expectObservable }) => {
    expectObservable(cold('-a-b-A-|').pipe(toView(view, { key: (text) => text.toLowerCase() }))).toBe('-a-b-A-|');
  });
  expect(Object.fromEntries(view.entries())).toEqual({ a: 'A', b: 'b' });
});

it('equals a Map, with a crash at any position', () => {
  const keys = [0, 'a', null, [1, 'x'], [1, 'y'], []];
  const change = fc.tuple(fc.nat(keys.length - 1), fc.constantFrom(undefined, null, 0, 1n, new Date(5)), fc.boolean());
  fc.assert(
    fc.property(fc.array(change), (changes) => {
      const [view, model] = [createView(), new Map()];
      const harness = createHarness(pairs(view));
      for (const [index, value, crashes] of changes) {
        harness.push([keys[index], value]);
        if (crashes) harness.crashAndRestore();
        if (value === undefined) model.delete(keys[index]);
        else model.set(keys[index], value);
        expect(keys.map((key) => view.get(structuredClone(key)))).toEqual(keys.map((key) => model.get(key)));
        expect([view.size, new Set(view.entries())]).toEqual([model.size, new Set(model)]);
      }
    }),
    { seed: 1 },
  );
});

describe.each(['memory', 'disk'])('with state in %s', (kind) => {
  const settings = () => ({
    checkpoint: { store: { ...memoryStore(), pieces: true } },
    state: kind === 'disk' ? diskState({ dir: testFolder()('state'), cachedKeys: 10 }) : undefined,
  });
  // Enough for checkpoints in pieces and slices.
  const rows = range(20_000).map((n) => [n, String(n).padEnd(100)]);

  it('can be read during a checkpoint, after the end, and from a run that had finished', async () => {
    const options = settings();
    const [first, second] = [createView(), createView()];
    const { store } = options.checkpoint;
    const { write } = store;
    const seen = new Set();
    store.write = (id, bytes) => write(id, bytes).then(() => void seen.add(first.get(7)));
    await finish(() => fromArray(rows).pipe(pairs(first)), options);
    await Promise.all([second.ready, finish(() => fromArray(rows).pipe(pairs(second)), options)]);
    expect(seen).toContain(rows[7][1]);
    for (const view of [first, second]) expect([view.size, view.get(7)]).toEqual([rows.length, rows[7][1]]);
  });

  it('outlasts its own step and any number of restarts, until it is discarded', async () => {
    const options = settings();
    async function run(id, change, discard: string[] = []) {
      const [ended, live, inbox, abort] = [createView(), createView(), createInbox(), new AbortController()];
      const loaded = fromArray(rows, { id: `${id}-rows` }).pipe(pairs(ended, { id }));
      const job = finish(() => merge(loaded, inbox.events.pipe(pairs(live))), {
        ...options,
        checkpoint: { ...options.checkpoint, discard },
        signal: abort.signal,
      });
      await expect.poll(() => ended.size).toBe(rows.length);
      await inbox.push(change);
      abort.abort();
      await job;
      return Object.fromEntries(live.entries());
    }
    expect(await run('old', ['a', 1])).toEqual({ a: 1 });
    expect(await run('old', ['b', 2])).toEqual({ a: 1, b: 2 });
    expect(await run('old', ['a', undefined])).toEqual({ b: 2 });
    expect(await run('new', ['c', 3], ['old', 'old-rows'])).toEqual({ b: 2, c: 3 });
  });
});

it('is not ready if the run fails first, and is with the next run', async () => {
  const [view, store] = [createView(), memoryStore()];
  const run = (store) => finish(() => of(['a', 1]).pipe(pairs(view)), { checkpoint: { store } });
  const { ready } = view;
  await expect(run({ ...store, list: () => Promise.reject(new Error('down')) })).rejects.toThrow('down');
  await expect(ready).rejects.toThrow('the run ended before the view was restored');
  await Promise.all([run(store), view.ready]);
  expect(view.get('a')).toBe(1);
});

it('is fed by one run at a time, and each begins it anew', async () => {
  const [view, input] = [createView(), new Subject()];
  input.pipe(pairs(view)).subscribe();
  await expect(lastValueFrom(of(['x', 0]).pipe(pairs(view)))).rejects.toThrow('another step is feeding this view');
  input.next(['a', 1]);
  input.complete();
  expect([...view.entries()]).toEqual([['a', 1]]);
  await lastValueFrom(of(['b', 2]).pipe(pairs(view)));
  expect([...view.entries()]).toEqual([['b', 2]]);
});

it('rejects a value whose key is none, and refuses wrong options', () => {
  expect(createHarness(pairs(createView())).push([{}, 1]).rejects).toMatchObject([{ reason: 'invalid' }]);
  expect(() => pairs(new Map())).toThrow('what createView() gives');
  expect(() => pairs(createView(), { key: undefined })).toThrow('key must be a function');
});
