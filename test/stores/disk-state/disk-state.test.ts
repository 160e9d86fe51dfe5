import { spawnSync } from 'node:child_process';
import { mkdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { firstValueFrom, lastValueFrom, mergeMap, NEVER, of, startWith, take, tap, toArray } from 'rxjs';
import { agg, aggregateByKey, fromArray, orderByTime, pipeline, processByKey, sessionWindow } from 'rxjs-event-time';
import { diskState, fileCheckpoints, toJsonLines } from 'rxjs-event-time/node';
import { describe, expect, it, vi } from 'vitest';
import { bundleProgram, namesIn, testFolder } from '../../support/disk.js';
import { memoryStore } from '../../support/memory-store.js';
import { heardWarnings } from '../../support/probes.js';

const time = (event) => event.at;
const key = (event) => event.user;
const events = Array.from({ length: 4000 }, (_, at) => ({ at: at - (at % 7), user: `u${(at * at) % 499}` }));
const counts = (values = events) => fromArray(values).pipe(aggregateByKey({ key, aggregate: agg.count() }));
const collect = (build, options = {}) => lastValueFrom(pipeline(build, options).pipe(toArray()));

/** A run that has opened `state`, and goes on until the function that this gives is called. */
async function holding(state) {
  const stop = new AbortController();
  const onOpen = vi.fn();
  const build = () => NEVER.pipe(startWith(0), orderByTime({ time: Number, maxDelay: 0 }), tap(onOpen));
  const done = collect(build, { state, signal: stop.signal });
  await vi.waitUntil(() => onOpen.mock.calls.length > 0, { timeout: 30_000 });
  return () => {
    stop.abort();
    return done;
  };
}

describe('diskState', () => {
  it.each([
    ['disk', 'disk'],
    ['disk', 'memory'],
    ['memory', 'disk'],
  ])('gives the output of a run in memory through a stop on %s and a restart on %s', async (...homes) => {
    const at = testFolder();
    const job = (file, onEvent) => () =>
      fromArray(events, { time, maxDelay: 10 }).pipe(
        tap(onEvent),
        sessionWindow({ time, key, gap: 300 }),
        toJsonLines(at(file)),
      );
    await collect(job('expected', () => {}));
    const seen = [0, 0];
    for (const [run, home] of homes.entries()) {
      const stop = new AbortController();
      await collect(
        job('actual', () => ++seen[run] === 1500 && run === 0 && stop.abort()),
        {
          state: home === 'disk' ? diskState({ dir: at('scratch'), cachedKeys: 5 }) : undefined,
          checkpoint: { store: fileCheckpoints(at('store')), every: '1h' },
          signal: stop.signal,
        },
      );
      rmSync(at('scratch'), { recursive: true, force: true });
    }
    expect([seen[0] + seen[1], seen[1] > 0]).toEqual([events.length, true]);
    expect(readFileSync(at('actual'), 'utf8')).toBe(readFileSync(at('expected'), 'utf8'));
  });

  it('removes its own files, also those of an earlier run, and no others', async () => {
    const at = testFolder();
    mkdirSync(at('disk-state'));
    for (const name of ['mine', 'disk-state/mine', 'disk-state/scratch.mdb']) writeFileSync(at(name), 'text');
    expect(await collect(counts, { state: diskState({ dir: at(), cachedKeys: 2 }) })).toEqual(await collect(counts));
    expect(namesIn(at())).toEqual(['disk-state', 'disk-state/mine', 'mine']);
  });

  it('serves steps that come and go, and end early', async () => {
    const state = diskState({ dir: testFolder()(), cachedKeys: 2 });
    const inner = (id) =>
      of(...events.slice(id, id + 9)).pipe(aggregateByKey({ key, aggregate: agg.count() }), take(3));
    const build = () => fromArray(Array.from({ length: 1000 }, (_, id) => id)).pipe(mergeMap(inner, 1));
    expect(await collect(build, { state })).toEqual(await collect(build));
  });

  it('keeps apart the runs that share one object', async () => {
    const state = diskState({ dir: testFolder()(), cachedKeys: 2 });
    const builds = [500, 4000, 2500].map((length) => () => counts(events.slice(0, length)));
    const runAll = (options) => Promise.all(builds.map((build) => collect(build, options)));
    expect(await runAll({ state })).toEqual(await runAll({}));
  });

  it('refuses a folder that another run is using, until that ends', async () => {
    const dir = testFolder()();
    const release = await holding(diskState({ dir }));
    const state = diskState({ dir });
    await expect(collect(counts, { state })).rejects.toThrow(`diskState: ${dir} is in use by another running pipeline`);
    await release();
    expect(await collect(counts, { state })).toHaveLength(250);
  });

  it('waits for a run that is on its way out', async () => {
    const dir = testFolder()();
    const first = () => firstValueFrom(pipeline(counts, { state: diskState({ dir, cachedKeys: 2 }) }));
    const row = await first();
    expect((await collect(counts, { state: diskState({ dir }) }))[0]).toEqual(row);
  });

  it('names the step whose state is not plain data', async () => {
    const step = processByKey({
      id: 'carts',
      time,
      key,
      initial: () => ({ total() {} }),
      onEvent: (_, cart) => void cart.state,
    });
    const state = diskState({ dir: testFolder()(), cachedKeys: 2 });
    await expect(collect(() => fromArray(events).pipe(step), { state })).rejects.toThrow(
      /^diskState: the state of .*carts.* cannot go to disk: .*must be plain data/,
    );
  });

  it('says why a folder cannot be used', async () => {
    const at = testFolder();
    writeFileSync(at('file'), '');
    await expect(collect(counts, { state: diskState({ dir: at('file') }) })).rejects.toThrow(
      `diskState: cannot write to ${at('file')}: a part of the path is a file`,
    );
  });

  it.each([
    [{ dir: '' }, 'dir must be the path of a folder'],
    [{ dir: 'a', cachedKeys: 0 }, 'cachedKeys must be a whole number of at least 1'],
    [{ dir: 'a', cache: 1 }, 'cache is not an option'],
    ['a', 'options must be an object'],
  ])('refuses the options %j', (options, message) => {
    expect(() => diskState(options as never)).toThrow(`diskState: ${message}`);
  });

  it.skipIf(process.platform === 'win32')('fails by name with no lmdb or no room, and then resumes', () => {
    const at = testFolder();
    const program = bundleProgram('test/stores/programs/count-on-disk.ts', at('count.mjs'));
    const run = (blocks) => {
      const script = `ulimit -f ${blocks} && exec "$@"`;
      const { status, stdout } = spawnSync('sh', ['-c', script, 'sh', process.execPath, program, at('dir')], {
        encoding: 'utf8',
        env: {},
      });
      expect(status).toBe(0);
      return stdout;
    };
    expect(run('unlimited')).toBe('diskState needs the package lmdb, which is not installed. Run: npm install lmdb\n');
    symlinkSync(resolve('node_modules'), at('node_modules'));
    for (const blocks of [4, 800, 1001]) {
      expect(run(blocks)).toMatch(/diskState: cannot write to .*: the (file is larger|disk is full).*Make room/);
    }
    expect(namesIn(at('dir')).join(' ')).toMatch(/^(checkpoint-\d+ )+disk-state$/);
    expect(run('unlimited')).toBe('20000\n');
  });
});

it.each([
  [false, ['whole-checkpoints']],
  [true, []],
])('warns where the store takes no pieces: %s', async (pieces, codes) => {
  const warnings = heardWarnings();
  const options = {
    state: diskState({ dir: testFolder()('state') }),
    checkpoint: { store: { ...memoryStore(), pieces } },
  };
  await lastValueFrom(pipeline(() => fromArray([1]), options));
  expect(warnings.codes()).toEqual(codes);
});
