import assert from 'node:assert/strict';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setImmediate as turn } from 'node:timers/promises';
import fc from 'fast-check';
import { concat, filter, from, lastValueFrom, map, merge, timer } from 'rxjs';
import { createSource, pipeline, withWatermarks } from 'rxjs-event-time';
import { diskState } from 'rxjs-event-time/node';
import { isPiece, memoryStore } from '../../support/memory-store.js';
import { BALLAST_RESULTS, ballast } from './ballast.js';
import { steps, time } from './steps.js';

const clock = { time, maxDelay: 4 };
/** A live source ends with this time, which closes everything, and then stays open. */
const FAR = 1_000_000;

/** `live` wants every result before the input completes. `stop` and `crash` interrupt a job with checkpoints. */
export const MODES = ['finish', 'live', 'stop', 'crash'] as const;
type Mode = (typeof MODES)[number];

function cases(mode: Mode) {
  const restarts = mode === 'stop' || mode === 'crash';
  const input = fc.record({
    times: fc.array(fc.tuple(fc.nat(4), fc.nat(clock.maxDelay)), { maxLength: 20, size: 'max' }).map((moves) => {
      let front = 0;
      return moves.map(([forward, back]) => {
        front += forward;
        return front - back;
      });
    }),
    form: fc.constantFrom('source', 'marked', 'concat', ...(mode === 'finish' ? ['plain'] : [])),
    batch: fc.integer({ min: 1, max: 6 }),
  });
  const kinds = Object.keys(steps).filter((kind) => !(restarts && kind === 'groups'));
  return fc.record({
    inputs: fc.array(input, { minLength: 1, maxLength: 3 }),
    plan: fc.array(fc.tuple(fc.constantFrom(...kinds), fc.nat(1), fc.nat(9)), { minLength: 1, maxLength: 6 }),
    ids: fc.boolean(),
    /** For each run, whether its state is on disk. */
    onDisk: fc.oneof(fc.constant([false]), fc.array(fc.boolean(), { minLength: 1, maxLength: 3 })),
    /** Beside it runs a step with so much state that checkpoints have pieces, and are folded. */
    heavy: fc.nat(15).map((number) => restarts && number === 7),
    /** After how many pulls, results and stored pieces each run but the last is interrupted. */
    interruptions: fc.array(fc.integer({ min: 1, max: 8 }), { maxLength: restarts ? 10 : 0 }),
  });
}

/** Each step takes one of the last two streams, and any earlier one beside it. Gives the last two. */
function connect(inputs, plan, apply) {
  const streams = [...inputs];
  for (const [kind, back, other] of plan) {
    streams.push(
      apply(steps[kind], streams.at(-1 - back) ?? streams[0], streams[other % streams.length], streams.length),
    );
  }
  return streams.slice(-2);
}

/** Cuts the times in three by size, so that each part is later than the one before. */
const thirds = (times) => [
  times.filter((ms) => ms < 8),
  times.filter((ms) => ms >= 8 && ms < 16),
  times.filter((ms) => ms >= 16),
];

function sourceOf({ times, form, batch }, id, live, onPull) {
  const reader = (values, options, stays) =>
    createSource({
      ...options,
      open: () => {
        let next = 0;
        const all = stays ? [...values, FAR] : values;
        const pull = () => {
          onPull();
          next += batch;
          return { values: all.slice(next - batch, next), done: next >= all.length && !stays };
        };
        return { pull: batch % 2 ? pull : () => turn().then(pull), position: () => next, seek: (to) => (next = to) };
      },
    });
  const source$ = {
    plain: () => from(times).pipe(withWatermarks(clock)),
    source: () => reader(times, { id, ...clock }, live),
    marked: () => reader(times, { id }, live).pipe(withWatermarks({ id: id && `${id} marks`, ...clock })),
    concat: () =>
      concat(...thirds(times).map((part, at) => reader(part, { id: id && `${id} ${at}`, ...clock }, live && at === 2))),
  }[form]();
  return source$.pipe(filter((ms) => ms !== FAR));
}

/** Runs the job to its end, through its interruptions. A crash loses the output since the last stored checkpoint. */
async function outputOf({ inputs, plan, ids, onDisk, heavy, interruptions }, mode: Mode, expected: string[], dir) {
  const store = memoryStore();
  const output: string[] = [];
  let committed = 0;
  for (let [run, countdown] of [...interruptions, Infinity].entries()) {
    const stop = new AbortController();
    let crashed = false;
    const remove = async (id) => void (crashed || store.stored.delete(id));
    await new Promise<void>((resolve, reject) => {
      const end = () => {
        clearTimeout(deadline);
        subscription?.unsubscribe();
        resolve();
      };
      const tick = () => {
        if (mode === 'live' && output.length >= expected.length) setImmediate(end);
        if (--countdown !== 0) return;
        crashed = mode === 'crash';
        if (crashed) end();
        else stop.abort();
      };
      const write = async (id, bytes) => {
        if (crashed) return;
        store.stored.set(id, bytes);
        if (isPiece(bytes)) tick();
        else committed = output.length;
      };
      const build = () => {
        const id = (number) => (ids ? `step ${number}` : undefined);
        const sources = inputs.map((input, number) => sourceOf(input, id(number), mode === 'live', tick));
        const ends = connect(sources, plan, (step, a$, b$, number) => step.pipe(a$, id(number), b$));
        const results = ends.map((end$, number) => end$.pipe(map((ms) => `${number}: ${ms}`)));
        return merge(...results, ...(heavy ? [ballast()] : []));
      };
      const checkpoint =
        mode === 'stop' || mode === 'crash'
          ? { store: { ...store, pieces: true, write, remove }, every: 1 }
          : undefined;
      // What has not come by then is missing from the output.
      const deadline = setTimeout(end, 10_000);
      let subscription;
      subscription = pipeline(build, {
        checkpoint,
        state: onDisk[run % onDisk.length] ? diskState({ dir, cachedKeys: 1 }) : undefined,
        signal: stop.signal,
        onReject: ({ value }) => output.push(`rejected: ${value}`),
      }).subscribe({
        next: (value) => output.push(value) && tick(),
        error: reject,
        complete: end,
      });
    });
    if (crashed) output.length = committed;
  }
  return output;
}

/**
 * Random pipelines give what brute force does. Only `share` and `groupBy` may draw a warning, and only with a warning
 * may the result be wrong. Gives how many drew one. A failure comes shrunk, with its seed.
 */
export async function checkRandomPipelines(mode: Mode, seed: number, numRuns: number) {
  const { warn } = console;
  const dir = mkdtempSync(join(tmpdir(), 'random-'));
  let warned = 0;
  const holds = async (job) => {
    const warnings: string[] = [];
    console.warn = (line) => warnings.push(line);
    const ends = connect(
      job.inputs.map(({ times }) => times),
      job.plan,
      (step, a, b) => step.model(a, b),
    );
    const expected = ends.flatMap((times, number) => times.map((ms) => `${number}: ${ms}`));
    if (job.heavy) expected.push(...BALLAST_RESULTS);
    fc.pre(expected.length < 2000);
    const output = await outputOf(job, mode, expected, dir);
    if (
      job.plan.some(([kind]) => kind === 'share' || kind === 'groups') &&
      warnings.some((line) => line.endsWith('[hidden-clock]'))
    )
      warned++;
    else assert.deepEqual([output.sort(), warnings], [expected.sort(), []]);
  };
  await fc.assert(fc.asyncProperty(cases(mode), holds), { seed, numRuns }).finally(async () => {
    console.warn = warn;
    // A run that was unsubscribed may still be letting go of the folder, and the next one waits for that.
    await lastValueFrom(pipeline(() => timer(0), { state: diskState({ dir }) }));
    rmSync(dir, { recursive: true });
  });
  return warned;
}
