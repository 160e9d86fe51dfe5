import fc from 'fast-check';
import { concat, EMPTY, lastValueFrom, merge, NEVER, of, Subject, throwError } from 'rxjs';
import { createSink, fromArray, mapAsync, pipeline } from 'rxjs-event-time';
import { describe, expect, it, vi } from 'vitest';
import { memoryStore } from '../support/memory-store.js';
import { heardWarnings, range, sleep, tail, trickle, watch } from '../support/probes.js';
import { startJob } from '../support/start-job.js';

/** A sink with every method, which lists its calls. What it prepares is the number of values that this run has had. */
function listing(overrides = {}, options = {}) {
  const calls: string[] = [];
  const sink = createSink({
    ...options,
    open() {
      let count = 0;
      return {
        write(values) {
          count += values.length;
          calls.push(`write ${values}`);
        },
        prepare: () => calls.push('prepare') && count,
        commit: (prepared) => calls.push(`commit ${prepared}`),
        recover: () => calls.push('recover'),
        close: () => calls.push('close'),
        ...overrides,
      };
    },
  });
  return { calls, sink };
}

describe('without checkpoints', () => {
  it('gathers values during a write, and prepares and commits after each', async () => {
    const { calls, sink } = listing();
    const input = new Subject<string>();
    const result = lastValueFrom(input.pipe(sink));
    input.next('a');
    await sleep(1);
    for (const value of 'bc') input.next(value);
    input.complete();
    expect(await result).toEqual({ count: 3 });
    expect(calls.join('; ')).toBe('recover; write a; prepare; commit 1; write b,c; prepare; commit 3; close');
  });

  it('writes nothing for an empty input, and opens anew for each subscription', async () => {
    const { calls, sink } = listing();
    for (const _ of range(2)) expect(await lastValueFrom(EMPTY.pipe(sink))).toEqual({ count: 0 });
    expect(calls).toEqual(['recover', 'close', 'recover', 'close']);
  });

  it('has committed what it was given when a stop completes', async () => {
    const { calls, sink } = listing();
    const [input, stop] = [new Subject(), new AbortController()];
    const seen = watch(pipeline(() => input.pipe(sink), { signal: stop.signal }));
    input.next('a');
    stop.abort();
    await expect.poll(() => seen.completed).toBe(true);
    expect(calls).toEqual(['recover', 'write a', 'prepare', 'commit 1', 'close']);
  });

  it.each(['recover', 'write', 'prepare', 'commit', 'close'])(
    'fails with an error of %s, and closes once',
    async (at) => {
      const error = new Error(at);
      const close = vi.fn(() => at === 'close' && Promise.reject(error));
      const { sink } = listing({ [at]: () => Promise.reject(error), close });
      await expect(lastValueFrom(pipeline(() => of(1).pipe(sink)))).rejects.toBe(error);
      expect(close).toHaveBeenCalledOnce();
    },
  );

  it('passes on an error of its input', async () => {
    const { calls, sink } = listing();
    const input = concat(
      trickle([1]),
      throwError(() => new Error('input')),
    );
    await expect(lastValueFrom(pipeline(() => input.pipe(sink)))).rejects.toThrow('input');
    expect(calls.at(-1)).toBe('close');
  });

  it('aborts the signal on unsubscribe, and closes without a commit once the write has ended', async () => {
    const calls: string[] = [];
    const open = ({ signal }) => ({
      write: () => new Promise((resolve) => calls.push('write') && signal.addEventListener('abort', resolve)),
      commit: () => calls.push('commit'),
      close: () => calls.push('close'),
    });
    const seen = watch(concat(of(1), NEVER).pipe(createSink({ open })));
    await expect.poll(() => calls).toEqual(['write']);
    seen.stop();
    await expect.poll(() => calls).toEqual(['write', 'close']);
  });

  it('only closes what opens after the unsubscribe', async () => {
    const target = { write: vi.fn(), recover: vi.fn(), close: vi.fn() };
    const open = vi.fn(async () => {
      seen.stop();
      return target;
    });
    const seen = watch(of(1).pipe(createSink({ open })));
    await expect.poll(() => target.close.mock.calls.length).toBe(1);
    expect([target.write.mock.calls, target.recover.mock.calls]).toEqual([[], []]);
  });

  it('pauses a source rather than gather without end', async () => {
    const sizes: number[] = [];
    const sink = createSink({ open: () => ({ write: (values) => sleep(5).then(() => sizes.push(values.length)) }) });
    expect(await lastValueFrom(fromArray(range(30_000)).pipe(sink))).toEqual({ count: 30_000 });
    expect(Math.max(...sizes)).toBeLessThanOrEqual(4096 + 1024);
  });

  it('says what is wrong with a definition', async () => {
    expect(() => createSink({} as never)).toThrow('createSink: open must be a function');
    expect(() => createSink({ open: () => {}, write() {} } as never)).toThrow('write is not an option');
    const sink = createSink({ name: 'mine', open: () => ({}) } as never);
    await expect(lastValueFrom(of(1).pipe(sink))).rejects.toThrow('mine: open() must be { write }');
  });
});

describe('with checkpoints', () => {
  /** Runs until `calls` has a write, and stops. */
  async function runAndStop(store, values, { calls, sink }) {
    const stop = new AbortController();
    const run = pipeline(() => tail(values).pipe(sink), { checkpoint: { store, every: '1h' }, signal: stop.signal });
    const ended = lastValueFrom(run, { defaultValue: undefined });
    await expect.poll(() => calls.some((call) => call.startsWith('write')), { timeout: 10_000 }).toBe(true);
    stop.abort();
    await ended;
    return calls.join('; ');
  }

  it('commits once the checkpoint is stored, and at a restart again, before it recovers', async () => {
    const store = memoryStore();
    const first = listing();
    const write = (id, bytes) => store.write(id, bytes).then(() => void first.calls.push('stored'));
    expect(await runAndStop({ ...store, write }, ['a', 'b'], first)).toBe(
      'recover; prepare; stored; commit 0; write a,b; prepare; stored; commit 2; close',
    );
    expect(await runAndStop(store, ['a', 'b', 'c'], listing())).toBe(
      'commit 2; recover; write c; prepare; commit 1; close',
    );
  });

  /** Runs a job to its end, with a crash at each of the given calls to the sink or the store. */
  async function crashing(crashes: number[], open) {
    const store = memoryStore();
    let calls = 0;
    const step = () => {
      if (crashes.includes(calls++)) throw new Error('crash');
    };
    const write = async (id, bytes) => {
      step();
      await store.write(id, bytes);
      step();
    };
    const job = pipeline(() => trickle(range(12)).pipe(createSink({ open: () => open(step) })), {
      checkpoint: { store: { ...store, write }, every: 1 },
    });
    for (;;) {
      const outcome = await lastValueFrom(job, { defaultValue: { count: 12 } }).catch((error) => error);
      if (outcome.message !== 'crash') return expect(outcome).toEqual({ count: 12 });
    }
  }
  const crashPoints = fc.array(fc.nat(60), { minLength: 1, maxLength: 8 });

  it('shows each value exactly once with prepare and commit, wherever it crashes', async () => {
    const property = fc.asyncProperty(crashPoints, async (crashes) => {
      const [shown, staged] = [[] as number[], new Map<number, number[]>()];
      let names = 0;
      await crashing(crashes, (step) => {
        const written: number[] = [];
        return {
          write: (values) => step(written.push(...values)),
          prepare() {
            step(staged.set(++names, written.splice(0)));
            return names;
          },
          commit(name) {
            step();
            shown.push(...(staged.get(name) ?? []));
            step(staged.delete(name));
          },
          recover: () => step(staged.clear()),
        };
      });
      expect([shown, staged.size]).toEqual([range(12), 0]);
    });
    await fc.assert(property, { seed: 16, numRuns: 40 });
  });

  it('repeats the commit of a sink on a side branch, after a crash at the finish', async () => {
    const store = memoryStore();
    const shown: number[] = [];
    let crashes = 1;
    function open() {
      const written: number[] = [];
      return {
        write: (values) => written.push(...values),
        prepare: () => written.splice(0),
        commit(values) {
          if (values.length > 0 && crashes-- > 0) throw new Error('crash');
          shown.push(...values.filter((value) => !shown.includes(value)));
        },
      };
    }
    const build = () => {
      const numbers = fromArray([1, 2]);
      const slowly = mapAsync((n: number) => sleep(5).then(() => n));
      numbers.pipe(slowly, createSink({ open })).subscribe({ error() {} });
      return numbers;
    };
    const run = () => lastValueFrom(pipeline(build, { checkpoint: { store } }), { defaultValue: undefined });
    await expect(run()).rejects.toThrow('crash');
    await run();
    expect(shown).toEqual([1, 2]);
  });

  it('fails on a side branch, rather than count values that come after the last checkpoint', async () => {
    let side: ReturnType<typeof watch> | undefined;
    const afterTheEnd = new Subject<number>();
    const { calls, sink } = listing();
    await startJob(() => {
      const numbers = fromArray([1]);
      side = watch(merge(numbers, afterTheEnd).pipe(sink));
      return numbers;
    }, memoryStore()).ended;
    afterTheEnd.next(2);
    await expect.poll(() => side!.error?.message).toMatch(/createSink: its pipeline has ended.*merge it into/);
    expect(calls.filter((call) => call.startsWith('write'))).toEqual(['write 1']);
  });

  it('leaves the sources time to go on, when a checkpoint that a sink asked for outlasts the interval', async () => {
    const slow = () => listing({ commit: () => sleep(20) }).sink;
    const build = () => merge(trickle([1]).pipe(slow()), trickle(range(5)).pipe(slow()));
    expect(await startJob(build, memoryStore(), 10).ended).toEqual({ count: 5 });
  });

  it('fails with an error of its last call, and leaves no rejection unhandled', async () => {
    const { sink } = listing({ close: () => Promise.reject(new Error('close')) });
    await expect(startJob(() => fromArray([1]).pipe(sink), memoryStore()).ended).rejects.toThrow('close');
    await sleep(1);
  });

  it('writes each value at least once with write alone', async () => {
    const property = fc.asyncProperty(crashPoints, async (crashes) => {
      const written = new Set();
      await crashing(crashes, (step) => ({
        async write(values) {
          step(await sleep(2));
          for (const value of values) written.add(value);
        },
      }));
      expect([...written]).toEqual(range(12));
    });
    await fc.assert(property, { seed: 16, numRuns: 15 });
  });

  const damageNewest = ({ stored }) => stored.get(Math.max(...stored.keys())).fill(0, 30);

  it('never falls back to an older checkpoint if it commits, and leaves the store as it is', async () => {
    const store = memoryStore();
    await runAndStop(store, ['a'], listing());
    damageNewest(store);
    const [ids, next] = [await store.list(), listing()];
    await expect(lastValueFrom(pipeline(() => tail(['a']).pipe(next.sink), { checkpoint: { store } }))).rejects.toThrow(
      /is damaged .*an older one will not do, since createSink cannot take back what it has committed/,
    );
    expect([await store.list(), next.calls]).toEqual([ids, []]);
  });

  it('does not fall back to before it was added either', async () => {
    const store = memoryStore();
    const first = listing({ commit: undefined });
    await runAndStop(store, ['a'], first);
    const added = listing({}, { id: 'added' });
    const both = { calls: added.calls, sink: (input) => merge(input.pipe(first.sink), input.pipe(added.sink)) };
    await runAndStop(store, ['a', 'b'], both);
    damageNewest(store);
    await expect(lastValueFrom(pipeline(() => tail([]).pipe(both.sink), { checkpoint: { store } }))).rejects.toThrow(
      'createSink (id "added") cannot take back',
    );
  });

  it('falls back with a warning if it only writes', async () => {
    const { codes } = heardWarnings();
    const store = memoryStore();
    await runAndStop(store, ['a'], listing({ commit: undefined }));
    damageNewest(store);
    expect(await runAndStop(store, ['a'], listing({ commit: undefined }))).toContain('write a');
    expect(codes()).toEqual(['damaged-checkpoint']);
  });

  it('refuses to drop what was prepared, when commit is no longer there', async () => {
    const store = memoryStore();
    await runAndStop(store, ['a'], listing());
    const { sink } = listing({ commit: undefined });
    await expect(lastValueFrom(pipeline(() => tail(['a']).pipe(sink), { checkpoint: { store } }))).rejects.toThrow(
      'commit must be a function',
    );
  });
});
