import { getEventListeners } from 'node:events';
import fc from 'fast-check';
import { lastValueFrom, merge, retry, tap, toArray } from 'rxjs';
import { agg, aggregateByKey, createInbox, createSource, pipeline, tumblingWindow } from 'rxjs-event-time';
import { afterEach, beforeEach, expect, it, vi } from 'vitest';
import { memoryStore } from '../support/memory-store.js';
import { range, sleep, watch } from '../support/probes.js';
import { startJob } from '../support/start-job.js';

beforeEach(() => void vi.spyOn(console, 'warn').mockImplementation(() => {}));
afterEach(() => {
  expect(console.warn).not.toHaveBeenCalled();
  vi.restoreAllMocks();
});

const sum = () => aggregateByKey({ key: () => 0, aggregate: agg.sum((n: number) => n), emit: 'updates' });
const codeOf = (push) => push.then(() => 'ok').catch((error) => error.code);

const start = (inbox, store, build = () => inbox.events.pipe(sum())) => startJob(build, store);

/** The sum that a restart would find in a copy of the store as it is now. */
async function savedSum({ stored }) {
  const copy = memoryStore();
  for (const [id, bytes] of stored) copy.stored.set(id, bytes);
  const inbox = createInbox<number>();
  const job = start(inbox, copy);
  await inbox.push(0);
  return (await job.stop()).value;
}

it('answers once the pipe has taken the value, and completes after what came before close()', async () => {
  const inbox = createInbox<number>();
  const seen: number[] = [];
  const early = inbox.push(1);
  const ended = lastValueFrom(inbox.events.pipe(tap((n) => seen.push(n))));
  await early;
  expect(seen).toEqual([1]);
  const last = inbox.push(2);
  inbox.close();
  expect(await Promise.all([codeOf(last), codeOf(inbox.push(3)), ended])).toEqual(['ok', 'INBOX_CLOSED', 2]);
});

it('answers only what a checkpoint holds, whenever the pushes come', () =>
  fc.assert(
    fc.asyncProperty(fc.array(fc.nat(6), { minLength: 1, maxLength: 12 }), async (delays) => {
      const wait = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
      const [inbox, store] = [createInbox<number>(), memoryStore()];
      const job = start(inbox, { ...store, write: (id, bytes) => wait(2).then(() => store.write(id, bytes)) });
      await Promise.all(
        delays.map(async (ms, bit) => {
          await wait(ms * 2);
          await inbox.push(2 ** bit);
          expect((await savedSum(store)) & (2 ** bit)).not.toBe(0);
        }),
      );
      expect((await job.stop()).value).toBe(2 ** delays.length - 1);
    }),
    { numRuns: 15, seed: 1 },
  ));

it('shares one checkpoint among waiting pushes, and takes none while nothing comes', async () => {
  const [inbox, store] = [createInbox<number>(), memoryStore()];
  const job = start(inbox, store);
  await Promise.all(range(1000).map(() => inbox.push(1)));
  await new Promise((resolve) => setTimeout(resolve, 30));
  expect([...store.stored.keys()]).toEqual([1, 2]);
  await job.stop();
});

it('rejects when its run fails, and keeps a later push for the next run', async () => {
  const [inbox, store] = [createInbox<number>(), memoryStore()];
  let isDown = false;
  const write = (id, bytes) => (isDown ? Promise.reject(new Error('down')) : store.write(id, bytes));
  const job = pipeline(() => inbox.events.pipe(sum()), { checkpoint: { store: { ...store, write } } });
  const ended = lastValueFrom(job.pipe(retry({ delay: 10 })));
  await inbox.push(1);
  isDown = true;
  expect(await codeOf(inbox.push(10))).toBe('INBOX_INTERRUPTED');
  isDown = false;
  await inbox.push(100);
  inbox.close();
  expect((await ended).value).toBe(101);
});

it('at a stop, answers what was taken and rejects the rest; close() then releases those that wait', async () => {
  const [inbox, store] = [createInbox<number>(), memoryStore()];
  let untaken: Promise<string> | undefined;
  const stopAtOnce = () => {
    job.stop();
    untaken = codeOf(inbox.push(10));
  };
  const job = start(inbox, store, () => inbox.events.pipe(sum(), tap(stopAtOnce)));
  await inbox.push(1);
  await job.ended;
  const waiting = codeOf(inbox.push(100));
  inbox.close();
  expect([await untaken, await waiting, await savedSum(store)]).toEqual(['INBOX_INTERRUPTED', 'INBOX_CLOSED', 1]);
});

it('releases with close() those that wait, after a run that failed before it could read', async () => {
  const inbox = createInbox<number>();
  const waiting = codeOf(inbox.push(1));
  const store = { ...memoryStore(), list: () => Promise.reject(new Error('down')) };
  await expect(start(inbox, store).ended).rejects.toThrow('down');
  inbox.close();
  expect(await waiting).toBe('INBOX_CLOSED');
});

it('refuses beyond maxQueue, and frees the place of an aborted push', async () => {
  const inbox = createInbox<number>({ maxQueue: 2 });
  const [abort, unused] = [new AbortController(), new AbortController()];
  const pushes = [inbox.push(1, { signal: abort.signal }), inbox.push(2, { signal: unused.signal }), inbox.push(3)];
  abort.abort({ code: 'gone' });
  pushes.push(inbox.push(4, { signal: abort.signal }), inbox.push(5));
  const codes = Promise.all(pushes.map(codeOf));
  inbox.close();
  expect(await lastValueFrom(inbox.events.pipe(toArray()))).toEqual([2, 5]);
  expect(await codes).toEqual(['gone', 'ok', 'INBOX_FULL', 'gone', 'ok']);
  expect(getEventListeners(unused.signal, 'abort')).toEqual([]);
});

it('puts one listener on a signal that many pushes share, for as long as any of them waits', async () => {
  const inbox = createInbox<number>();
  const abort = new AbortController();
  const { signal } = abort;
  const pushAll = () => Promise.allSettled(range(50).map((n) => inbox.push(n, { signal })));
  const taken = pushAll();
  expect(getEventListeners(signal, 'abort')).toHaveLength(1);
  const seen = watch(inbox.events);
  await taken;
  expect([seen.values, getEventListeners(signal, 'abort')]).toEqual([range(50), []]);
  seen.stop();
  await sleep(1);
  const dropped = pushAll();
  abort.abort('why');
  expect(await dropped).toEqual(range(50).map(() => ({ status: 'rejected', reason: 'why' })));
});

it('gives the pipeline its clock', async () => {
  const inbox = createInbox<number>({ time: (ms) => ms, maxDelay: 2 });
  const starts: number[] = [];
  const windows = pipeline(() => inbox.events.pipe(tumblingWindow({ time: (ms) => ms, size: 10 })));
  const subscription = windows.subscribe(({ start }) => starts.push(start));
  for (const ms of [1, 11, 12]) await inbox.push(ms);
  subscription.unsubscribe();
  expect(starts).toEqual([0]);
});

it('lets another source go on between its checkpoints', async () => {
  const inbox = createInbox<number>();
  let read = 0;
  const other = createSource({ open: () => ({ pull: () => ({ values: [0] }), position: () => 0 }) });
  const job = start(inbox, memoryStore(), () => merge(inbox.events, other.pipe(tap(() => read++))));
  for (const n of range(20)) await inbox.push(n);
  await job.stop();
  expect(read).toBeGreaterThan(10);
});

it('tells a restart that it was closed for good', async () => {
  const [first, second, store] = [createInbox<number>(), createInbox<number>(), memoryStore()];
  first.close();
  await start(first, store).ended;
  const waiting = second.push(1);
  start(second, store);
  await expect(waiting).rejects.toThrow(/ended for good.*signal/);
});

it('does not fall back from a damaged checkpoint', async () => {
  const [inbox, store] = [createInbox<number>(), memoryStore()];
  const job = start(inbox, store);
  await inbox.push(1);
  await job.stop();
  store.stored.get(Math.max(...store.stored.keys()))!.fill(0, 30);
  await expect(start(inbox, store).ended).rejects.toThrow(/is damaged .* createInbox cannot take back/);
});

it('refuses a second reader and bad options, and the first goes on', async () => {
  const inbox = createInbox<number>();
  const first = lastValueFrom(inbox.events);
  await expect(lastValueFrom(inbox.events)).rejects.toThrow('another run is reading');
  await expect(inbox.push(0, { signal: 5 as never })).rejects.toThrow('an AbortSignal');
  await inbox.push(1);
  inbox.close();
  expect(await first).toBe(1);
  expect(() => createInbox({ maxQueue: 0 })).toThrow('maxQueue');
});
