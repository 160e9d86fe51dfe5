import { lastValueFrom, merge, Subject, takeUntil, toArray } from 'rxjs';
import {
  agg,
  aggregateByKey,
  createSource,
  dedupWithin,
  intervalJoin,
  mapAsync,
  orderByTime,
  pipeline,
  processByKey,
  sessionWindow,
  tumblingWindow,
  windowRows,
} from 'rxjs-event-time';
import { describe, expect, it } from 'vitest';
import { isPiece, memoryStore } from '../support/memory-store.js';
import { heardWarnings, range } from '../support/probes.js';

const KEYS = 2000;
const event = (user: number, at = 0) => ({ user: `${user}`.padEnd(1000, 'é'), at });
const everyone = (at = 0) => range(KEYS).map((user) => event(user, at));
const some = (at = 0) => everyone(at).slice(0, KEYS / 100);
const side = { key: ({ user }) => user, time: ({ at }) => at };
const counts = (options = {}) => aggregateByKey({ key: side.key, aggregate: agg.count(), ...options });

/** A job that is stopped after each batch. */
function job(pieces = true) {
  const store = { ...memoryStore(), pieces };
  const batches = [];
  const size = () => [...store.stored.values()].reduce((sum, bytes) => sum + bytes.length, 0);
  /** With no batch, it runs to its end. Gives its output, with the bytes that it wrote. */
  async function run(pipe, batch?, options = {}) {
    if (batch) batches.push(batch);
    const stop = new AbortController();
    const open = () => {
      let next = 0;
      const pull = () => {
        if (next < batches.length) return { values: batches[next++] };
        if (batch) stop.abort();
        return { values: [], done: !batch };
      };
      return { pull, position: () => next, seek: (to) => (next = to) };
    };
    let written = 0;
    const write = async (id, bytes) => {
      written += bytes.length;
      await options.beforeWrite?.(bytes);
      await store.write(id, bytes);
    };
    const checkpoint = { store: { ...store, write }, every: '1h', discard: options.discard };
    const build = () => createSource({ id: 'in', time: side.time, maxDelay: 10, open }).pipe(pipe);
    const output = await lastValueFrom(pipeline(build, { checkpoint, signal: stop.signal }).pipe(toArray()));
    return { output, written };
  }
  const pieceIds = () => [...store.stored].flatMap(([id, bytes]) => (isPiece(bytes) ? id : []));
  return { run, store, size, pieceIds };
}

const total = ({ output }) => output.reduce((sum, { value }) => sum + value, 0);

describe('a checkpoint of a large state', () => {
  const windows = { ...side, aggregate: agg.count() };
  it.each([
    ['aggregateByKey', counts()],
    ['tumblingWindow', (in$) => in$.pipe(tumblingWindow({ ...windows, size: 1000 }), windowRows())],
    ['sessionWindow', (in$) => in$.pipe(sessionWindow({ ...windows, gap: 1000 }), windowRows())],
    ['dedupWithin', dedupWithin(1000, side)],
    ['orderByTime', orderByTime({ time: side.time })],
    ['processByKey', processByKey({ ...side, onEvent: (_, it) => it.setTimer(99), onTimer: (it) => [it.key] })],
    ['intervalJoin', (in$) => in$.pipe(intervalJoin(in$, { left: side, right: side, between: [1, 9], type: 'full' }))],
  ])('holds only the changes of %s, also the first after a restart', async (_, pipe) => {
    const [{ run }, alone] = [job(), job(false)];
    const runs = [await run(pipe, everyone()), await run(pipe, some(1)), await run(pipe, some(2)), await run(pipe)];
    expect(runs[0].written).toBeGreaterThan(2 ** 20);
    expect(runs[1].written + runs[2].written).toBeLessThan(runs[0].written / 20);
    const whole = [await alone.run(pipe, [...everyone(), ...some(1), ...some(2)]), await alone.run(pipe)];
    expect(runs.flatMap(({ output }) => output)).toEqual(whole.flatMap(({ output }) => output));
  });

  it('comes in pieces of at most 4 MB, even of one huge entry', async () => {
    const { run, store } = job();
    const huge = { user: '😀'.repeat(2_500_000), at: 0 };
    await run(counts(), [huge]);
    expect(Math.max(...[...store.stored.values()].map(({ length }) => length))).toBeLessThanOrEqual(4e6);
    expect((await run(counts())).output[0].key === huge.user).toBe(true);
  });

  it('comes whole, under one id, to a store that does not ask for pieces', async () => {
    const { run, pieceIds, store } = job(false);
    await run(counts(), everyone());
    await run(counts(), some());
    expect(pieceIds()).toEqual([]);
    store.stored.delete(Math.min(...store.stored.keys()));
    expect(total(await run(counts()))).toBe(KEYS * 1.01);
  });

  it('is folded, so that the store stays within four times the state', async () => {
    const { run, size } = job();
    const { written } = await run(counts(), everyone());
    for (const round of range(8)) {
      const third = everyone().filter((_, user) => user % 3 === round % 3);
      await run(counts(), third, { beforeWrite: ({ length }) => expect(size() + length).toBeLessThan(4.05 * written) });
    }
  });

  it.each([
    [64, KEYS],
    [77, 10 * KEYS],
  ])('is folded once %i checkpoints have added pieces, however small, to %i keys', async (links, keys) => {
    const store = { ...memoryStore(), pieces: true };
    let [pieces, waits] = ['', false];
    const write = async (id, bytes) => {
      if (isPiece(bytes)) pieces += bytes.length > 3e6 ? 'B' : 'c';
      else waits = false;
      await store.write(id, bytes);
    };
    const pull = () => {
      const values = waits ? [] : pieces === '' ? range(keys).map((user) => event(user)) : some();
      waits = true;
      return { values, done: /Bc{9,}B/.test(pieces) };
    };
    const build = () => createSource({ open: () => ({ pull, position: () => 0 }) }).pipe(counts());
    await lastValueFrom(pipeline(build, { checkpoint: { store: { ...store, write }, every: 1 } }));
    expect(pieces).toContain(`B${'c'.repeat(links)}B`);
  });

  it('shrinks with the state', async () => {
    const { run, size } = job();
    const pipe = dedupWithin(10, side);
    for (const batch of [everyone(), [event(0, 1000)], [event(0, 2000)]]) await run(pipe, batch);
    expect(size()).toBeLessThan(20_000);
  });

  it('gives a step none of the state of a discarded one that had its id', async () => {
    const { run } = job();
    const both = (id) => (in$) => merge(in$.pipe(counts({ id: 'stays', emit: 'updates' })), in$.pipe(counts({ id })));
    await run(both('old'), everyone());
    await run(both('new'), some(), { discard: ['old'] });
    await run(both('old'), some(), { discard: ['new'] });
    expect(total(await run(both('old')))).toBe(KEYS / 100);
  });

  it.each([0, 1])('leaves the one before it good, after a failure at write %i of a fold', async (writes) => {
    const { run, pieceIds } = job();
    await run(counts(), everyone());
    let left = writes;
    const beforeWrite = () => left-- === 0 && Promise.reject(new Error('full'));
    await expect(run(counts(), everyone(), { beforeWrite })).rejects.toThrow('full');
    const warnings = heardWarnings();
    expect(total(await run(counts()))).toBe(2 * KEYS);
    expect(warnings.lines).toEqual([]);
    expect(pieceIds().length).toBeLessThanOrEqual(2);
  });

  it('is not stored if a step closes while it is written', async () => {
    const { run } = job();
    const enough$ = new Subject();
    const pipe = (in$) => merge(in$.pipe(counts({ id: 'a' })), in$.pipe(counts({ id: 'b' }), takeUntil(enough$)));
    const beforeWrite = (bytes) => isPiece(bytes) && enough$.next(1);
    await expect(run(pipe, everyone(), { beforeWrite })).rejects.toThrow(/was unsubscribed/);
    expect(total(await run(pipe))).toBe(2 * KEYS);
  });

  it('keeps the values that wait for mapAsync', async () => {
    const { run } = job();
    const pipe = mapAsync(async ({ user }) => user);
    const output = [...(await run(pipe, everyone())).output, ...(await run(pipe)).output];
    expect(output).toEqual(everyone().map(side.key));
  });
});

describe('a damaged piece', () => {
  async function withChanges() {
    const made = job();
    await made.run(counts(), everyone());
    await made.run(counts(), everyone().slice(0, 100));
    return made;
  }

  it('gives way to the checkpoint before, if that one does not need it', async () => {
    const [{ run, store, pieceIds }, warnings] = [await withChanges(), heardWarnings()];
    store.stored.get(pieceIds().at(-1))[200] ^= 1;
    expect(total(await run(counts()))).toBe(KEYS + 100);
    expect(warnings.codes()).toEqual(['damaged-checkpoint']);
  });

  it.each([
    ['changed', (stored, [first]) => (stored.get(first)[200] ^= 1)],
    ['missing', (stored, [first]) => stored.delete(first)],
    ['another', (stored, ids) => stored.set(ids[0], stored.get(ids.at(-1)))],
  ])('fails the run if both checkpoints need it: %s', async (_, harm) => {
    const { run, store, pieceIds } = await withChanges();
    harm(store.stored, pieceIds());
    await expect(run(counts())).rejects.toThrow(/is damaged \(its piece \d+ is .* there is no other/);
  });
});

it('names the step whose state is not plain data', async () => {
  const pipe = processByKey({
    ...side,
    id: 'mine',
    initial: () => ({ made: new (class {})() }),
    onEvent: (_, it) => [it.state],
  });
  await expect(job().run(pipe, [event(0), event(1, 99)])).rejects.toThrow(
    /state of id "mine" cannot be checkpointed: .*at \.made.*plain data/,
  );
});
