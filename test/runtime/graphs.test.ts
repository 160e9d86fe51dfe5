import fc from 'fast-check';
import { filter, from, lastValueFrom, map, merge, mergeMap, type Observable, share, tap, toArray } from 'rxjs';
import {
  agg,
  createSource,
  dedupWithin,
  hoppingWindow,
  intervalJoin,
  mapAsync,
  orderByTime,
  pipeline,
  sessionWindow,
  temporalJoin,
  windowRows,
  withWatermarks,
} from 'rxjs-event-time';
import { describe, expect, it } from 'vitest';
import { memoryStore } from '../support/memory-store.js';

// Every step maps numbers to numbers, each its own event time, so that any can follow any other.
type Times = Observable<number>;
const MAX_DELAY = 4;
const time = (ms: number) => ms;
const key = (ms: number) => Math.abs(ms) % 2;
const sides = { left: { key, time }, right: { key, time } };
const onePerEvent = mergeMap(({ start, value }: { start: number; value: number }) =>
  value % 2 ? [start] : [start, start],
);

const steps: Record<string, (a: Times, b: Times) => Times> = {
  filter: (a) => a.pipe(filter((ms) => ms % 3 !== 0)),
  merge: (a, b) => merge(a, b),
  order: (a) => a.pipe(orderByTime({ time })),
  dedup: (a) => a.pipe(dedupWithin(3, { time, key })),
  async: (a) => a.pipe(mapAsync(async (ms) => ms, { concurrency: 3 })),
  hopping: (a) =>
    a.pipe(hoppingWindow({ time, key, size: 7, hop: 5, aggregate: agg.count() }), windowRows(), onePerEvent),
  session: (a) => a.pipe(sessionWindow({ time, key, gap: 3, aggregate: agg.count() }), windowRows(), onePerEvent),
  interval: (a, b) =>
    a.pipe(
      intervalJoin(b, { ...sides, between: [-1, 2], type: 'full' }),
      map(({ left, right }) => (right ?? left)!),
    ),
  temporal: (a, b) =>
    a.pipe(
      temporalJoin(b, { ...sides, type: 'left' }),
      map(({ left, right }) => left + key(right ?? 0)),
    ),
};

const input = fc
  .array(fc.tuple(fc.nat(4), fc.nat(MAX_DELAY)), { maxLength: 25, size: 'max' })
  .map((moves) => moves.map(([, delay], index) => moves.slice(0, index + 1).reduce((sum, [gap]) => sum + gap, -delay)));
const plan = fc.array(fc.tuple(fc.constantFrom(...Object.keys(steps)), fc.nat(), fc.nat()), {
  minLength: 1,
  maxLength: 5,
});
type Plan = [string, number, number][];

/** Each step takes any earlier streams as its inputs. The result has the last two, tagged. */
function graph(sources: Times[], plan: Plan) {
  const streams = [...sources];
  for (const [step, a, b] of plan) streams.push(steps[step]!(streams.at(-1 - (a % 2))!, streams[b % streams.length]!));
  return merge(...streams.slice(-2).map((stream, index) => stream.pipe(map((ms) => `${index}:${ms}`))));
}

function inBatches(times: number[], size: number, options = {}) {
  return createSource({
    ...options,
    open: () => {
      let next = 0;
      const pull = async () => {
        next += size;
        return { values: times.slice(next - size, next), done: next >= times.length };
      };
      return { pull, position: () => next, seek: (position) => (next = position) };
    },
  });
}

const clock = { time, maxDelay: MAX_DELAY };
const onReject = ({ operator, message }) => {
  throw new Error(`${operator}: ${message}`);
};
const sorted = async (result: Observable<string>) => (await lastValueFrom(result.pipe(toArray()))).sort();
const asBatch = (inputs: number[][], plan: Plan) =>
  sorted(
    graph(
      inputs.map((times) => from(times)),
      plan,
    ),
  );

describe('any graph of operators in a pipeline gives the batch result and rejects nothing', () => {
  it.each([
    ['sources', (times: number[], size: number) => inBatches(times, size, clock)],
    ['withWatermarks', (times: number[], size: number) => inBatches(times, size).pipe(withWatermarks(clock))],
    ['synchronous inputs', (times: number[]) => from(times).pipe(withWatermarks(clock))],
  ])('on the clocks of %s', async (_, source) => {
    await fc.assert(
      fc.asyncProperty(fc.tuple(input, input), plan, async (inputs, plan) => {
        const sources = () => inputs.map((times, index) => source(times, 2 + index * 3));
        expect(await sorted(pipeline(() => graph(sources(), plan), { onReject }))).toEqual(await asBatch(inputs, plan));
      }),
      { seed: 1, numRuns: 200 },
    );
  });

  it('behind share()', async () => {
    await fc.assert(
      fc.asyncProperty(fc.tuple(input, input), plan, async (inputs, plan) => {
        const sources = () => inputs.map((times) => inBatches(times, 3, clock).pipe(share()));
        expect(await sorted(pipeline(() => graph(sources(), plan), { onReject }))).toEqual(await asBatch(inputs, plan));
      }),
      { seed: 1, numRuns: 300 },
    );
  });

  it('when it is stopped and resumed after each result', async () => {
    await fc.assert(
      fc.asyncProperty(fc.tuple(input, input), plan, async (inputs, plan) => {
        const checkpoint = { store: memoryStore() };
        const build = () =>
          graph(
            inputs.map((times) => inBatches(times, 4, clock)),
            plan,
          );
        const output: string[] = [];
        for (let stopped = true; stopped; ) {
          const stop = new AbortController();
          const run = pipeline(build, { onReject, checkpoint, signal: stop.signal });
          output.push(...(await sorted(run.pipe(tap(() => stop.abort())))));
          stopped = stop.signal.aborted;
        }
        expect(output.sort()).toEqual(await asBatch(inputs, plan));
      }),
      { seed: 1, numRuns: 100 },
    );
  });
});
