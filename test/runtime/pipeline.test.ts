import { defer, EMPTY, lastValueFrom, merge, NEVER, Subject, take, tap, toArray } from 'rxjs';
import { createSource, fromArray, mapAsync, type PipelineStats, pipeline, withWatermarks } from 'rxjs-event-time';
import { describe, expect, it, vi } from 'vitest';
import { defineSink } from '../../src/runtime/define/define-sink.js';
import { countWindows, range, sleep, time, watch } from '../support/probes.js';

const clock = { time, maxDelay: 0 };

function slowSink(log: unknown[], options = {}) {
  const note = (what: string) => async () => void log.push(what);
  return defineSink<number, number>({
    name: 'slowSink',
    options,
    create: () => ({
      encode: (value) => value,
      write: (items) => sleep(2).then(() => void log.push(items.length)),
      finish: note('finish'),
      stop: note('stop'),
      abort: note('abort'),
    }),
  });
}

describe('pipeline', () => {
  it('builds for each subscription, and turns what build throws into an error', () => {
    const build = vi.fn(() => {
      throw new Error('build');
    });
    const result = pipeline(build);
    expect([watch(result).error?.message, watch(result).error?.message]).toEqual(['build', 'build']);
    expect(build).toHaveBeenCalledTimes(2);
  });

  it('reads a source that feeds two branches once', async () => {
    const open = vi.fn(() => ({ pull: async () => ({ values: [1, 2], done: true }) }));
    const source = createSource({ open });
    const result = pipeline(() => merge(source.pipe(countWindows()), source.pipe(countWindows({}, 1))));
    expect(await lastValueFrom(result.pipe(toArray()))).toHaveLength(3);
    expect(open).toHaveBeenCalledOnce();
  });

  it.each([
    ['its own', (times: number[]) => fromArray(times, clock)],
    ["withWatermarks'", (times: number[]) => fromArray(times).pipe(withWatermarks(clock))],
  ])('reads first the source that is furthest behind by %s clock', async (_, source) => {
    const reached = [0, 0];
    let widestGap = 0;
    const note = (index: number) =>
      tap((ms: number) => {
        reached[index] = ms;
        widestGap = Math.max(widestGap, Math.abs(reached[0]! - reached[1]!));
      });
    const dense = source(range(100_000).map((index) => index / 10)).pipe(note(0));
    const sparse = source(range(10_000)).pipe(note(1));
    await lastValueFrom(pipeline(() => merge(dense, sparse).pipe(countWindows())));
    expect(widestGap).toBeLessThanOrEqual(1024);
  });

  it('does not starve a source beside one that is behind and quiet', async () => {
    const quiet = createSource<number>({ ...clock, open: () => ({ pull: () => new Promise(() => {}) }) });
    const result = pipeline(() => merge(quiet, fromArray(range(5000), clock)));
    expect(await lastValueFrom(result.pipe(take(5000)))).toBe(4999);
  });

  it.each([
    ['in', pipeline],
    ['outside', defer],
  ])('pauses a source for a slow sink %s a pipeline', async (_, wrap) => {
    const log: unknown[] = [];
    const result = await lastValueFrom(wrap(() => fromArray(range(200_000)).pipe(slowSink(log))));
    expect(result).toEqual({ count: 200_000 });
    expect(log.pop()).toBe('finish');
    expect(Math.max(...(log as number[]))).toBeLessThanOrEqual(4096 + 1024);
  });

  it('lets a sink clean up before the error is told', async () => {
    const log: unknown[] = [];
    const input = new Subject<number>();
    const result = lastValueFrom(pipeline(() => input.pipe(slowSink(log))));
    input.error(new Error('input'));
    await expect(result).rejects.toThrow('input');
    expect(log).toEqual(['abort']);
  });

  it('keeps its subscriber out of its context', () => {
    const onReject = vi.fn();
    const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
    pipeline(() => fromArray([1]), { onReject }).subscribe(() => {
      fromArray([Number.NaN]).pipe(countWindows()).subscribe();
    });
    expect(onReject).not.toHaveBeenCalled();
    expect(warn).toHaveBeenCalled();
    warn.mockRestore();
  });

  it.each([
    [{ onStats: 1 }, /onStats must be a function/],
    [{ signal: {} }, /signal must be an AbortSignal/],
    [{ checkpoint: { store: './state' } }, /checkpoint.store must be a store/],
    [{ checkpoints: {} }, /checkpoints is not an option/],
  ])('refuses %j', (options, message) => {
    expect(() => pipeline(() => EMPTY, options as never)).toThrow(message);
  });
});

describe('signal', () => {
  it('completes without flushing', () => {
    const stop = new AbortController();
    const input = new Subject<number>();
    const seen = watch(pipeline(() => input.pipe(countWindows()), { signal: stop.signal }));
    input.next(1);
    stop.abort();
    expect(seen).toMatchObject({ values: [], completed: true });
    expect(input.observed).toBe(false);
  });

  it('runs nothing when it is aborted already', () => {
    const build = vi.fn(() => NEVER);
    expect(watch(pipeline(build, { signal: AbortSignal.abort() })).completed).toBe(true);
    expect(build).not.toHaveBeenCalled();
  });

  it('lets the calls under way end, and a sink write what it has', async () => {
    const stop = new AbortController();
    const log: unknown[] = [];
    const lookUp = (value: number) => sleep(10).then(() => value);
    const build = () => fromArray(range(50)).pipe(mapAsync(lookUp, { concurrency: 1 }), slowSink(log));
    const result = lastValueFrom(pipeline(build, { signal: stop.signal }).pipe(toArray()));
    stop.abort();
    expect(await result).toEqual([]);
    expect(log).toEqual([1, 'stop']);
  });
});

describe('statistics', () => {
  it('come once a second and at the end, with the source that holds the clock', () => {
    vi.useFakeTimers();
    const reports: PipelineStats[] = [];
    const source = (id: string, values: number[]) =>
      createSource({
        ...clock,
        id,
        open: () => ({ pull: () => ({ values: values.splice(0) }), position: () => id, lag: () => 7 }),
      });
    const build = () => merge(source('a', [1, 50]), source('b', [12, 3])).pipe(countWindows({ id: 'count' }));
    const seen = watch(pipeline(build, { onStats: (stats) => reports.push(stats), onReject: () => {} }));
    vi.advanceTimersByTime(1000);
    seen.stop();
    vi.useRealTimers();
    expect(reports).toHaveLength(2);
    expect(reports[0]).toMatchObject({
      sources: [
        { id: 'a', valuesOut: 2, watermark: 50, position: 'a', lag: 7, holdsClock: false },
        { id: 'b', valuesOut: 2, watermark: 12, holdsClock: true },
      ],
      operators: [{ name: 'countWindows', id: 'count', valuesIn: 4, valuesOut: 1, rejects: { late: 1 }, stateSize: 2 }],
    });
  });
});
