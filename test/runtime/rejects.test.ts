import { DateTime } from 'luxon';
import { NEVER, of, Subject, startWith } from 'rxjs';
import { createSource, fromArray, mapAsync, pipeline, withWatermarks } from 'rxjs-event-time';
import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest';
import { countWindows, time, watch } from '../support/probes.js';

let warnings: string[];
beforeEach(() => {
  warnings = [];
  vi.spyOn(console, 'warn').mockImplementation((line) => warnings.push(line));
});
afterEach(() => {
  vi.restoreAllMocks();
  vi.useRealTimers();
});

function rejectsOf(values: unknown[], options = {}) {
  const rejects = new Subject();
  const seen = watch(rejects);
  of(...(values as number[]))
    .pipe(countWindows({ ...options, onReject: rejects }))
    .subscribe();
  return seen.values;
}

describe('rejects', () => {
  it('name the reason, the cause, the value and the operator', () => {
    expect(rejectsOf([20, 3], { maxDelay: 5 })).toEqual([
      { reason: 'late', message: 'its time 3 is behind the watermark 15', value: 3, operator: 'countWindows' },
    ]);
  });

  it('leave out an event exactly at the watermark', () => {
    expect(rejectsOf([20, 15], { maxDelay: 5 })).toEqual([]);
  });

  it.each([Number.NaN, Infinity, undefined, null, '5', new Date(Number.NaN), DateTime.invalid('no')])(
    'take a time of %s as invalid',
    (value) => {
      expect(rejectsOf([new Date(1), value, DateTime.fromMillis(2)])).toMatchObject([{ reason: 'invalid', value }]);
    },
  );

  it('take a time far ahead as future, which does not move the watermark', () => {
    const now = Date.now();
    const times = [now - 10, now + 3.2e11, now - 5];
    expect(rejectsOf(times, { maxDelay: 0 })).toMatchObject([{ reason: 'future', value: times[1] }]);
    expect(rejectsOf(times, { maxDelay: 0, maxFuture: Infinity })).toMatchObject([{ reason: 'late' }]);
    expect(rejectsOf(times)).toEqual([]);
  });

  it("go to the operator's handler before the pipeline's", () => {
    const [own, shared] = [vi.fn(), vi.fn()];
    const source = fromArray([20, Number.NaN, 3], { time, maxDelay: 0 });
    pipeline(() => source.pipe(countWindows({ onReject: own })), { onReject: shared }).subscribe();
    expect(own.mock.calls).toMatchObject([[{ reason: 'late' }]]);
    expect(shared.mock.calls).toMatchObject([[{ reason: 'invalid', operator: 'fromArray' }]]);
  });

  it('have the line of their record, also after mapAsync', async () => {
    const onReject = vi.fn();
    const batch = { values: [20, 3], done: true, locate: (index: number) => ({ file: 'f', line: index + 1 }) };
    const seen = watch(
      createSource({ open: () => ({ pull: () => batch }) }).pipe(
        mapAsync(async (ms) => ms),
        countWindows({ maxDelay: 0, onReject }),
      ),
    );
    await expect.poll(() => seen.completed).toBe(true);
    expect(onReject.mock.calls).toMatchObject([[{ value: 3, file: 'f', line: 2 }]]);
  });

  it('do not take the line of the record that released them', () => {
    const onReject = vi.fn();
    const batch = { values: [1, 20], done: true, locate: () => ({ line: 1 }) };
    createSource({ open: () => ({ pull: () => batch }) })
      .pipe(countWindows({ maxDelay: 0 }), countWindows({ onReject }) as never)
      .subscribe();
    expect(onReject.mock.calls.map(([reject]) => reject.line)).toEqual([undefined, undefined]);
  });

  it('fail the stream when the handler throws', () => {
    const error = new Error('handler');
    const onReject = () => {
      throw error;
    };
    expect(watch(of(20, 3).pipe(countWindows({ maxDelay: 0, onReject }))).error).toBe(error);
  });

  it('give one warning for each reason, and a total, when nobody handles them', () => {
    of(20, 1, 2, Number.NaN)
      .pipe(countWindows({ maxDelay: 0 }))
      .subscribe();
    expect(warnings).toEqual([
      expect.stringMatching(/countWindows rejected a record as late: its time 1 .* Raise maxDelay, or pass onReject/),
      expect.stringMatching(/as invalid/),
      expect.stringMatching(/in total: 2 late, 1 invalid/),
    ]);
  });
});

describe('warnings about the clock', () => {
  it('come once, after ten seconds of holding results without one', () => {
    vi.useFakeTimers();
    const seen = watch(NEVER.pipe(startWith(1, 2), countWindows()));
    vi.advanceTimersByTime(9999);
    expect(warnings).toEqual([]);
    vi.advanceTimersByTime(60_000);
    seen.stop();
    expect(warnings).toEqual([expect.stringMatching(/countWindows has held its results for 10 s.*maxDelay/)]);
  });

  it('do not come where there is a clock', () => {
    vi.useFakeTimers();
    const seen = watch(pipeline(() => NEVER.pipe(startWith(1), withWatermarks({ time, maxDelay: 0 }), countWindows())));
    vi.advanceTimersByTime(60_000);
    seen.stop();
    expect(warnings).toEqual([]);
  });

  it('come for watermarks declared outside a pipeline', () => {
    fromArray([1], { time, maxDelay: 0 })
      .pipe(withWatermarks({ time, maxDelay: 0 }))
      .subscribe();
    expect(warnings).toEqual([expect.stringMatching(/withWatermarks.*pipeline/), expect.stringMatching(/fromArray/)]);
  });
});

describe('a wrong option', () => {
  it.each([
    [{ maxDelay: -1 }, /countWindows: maxDelay must be a duration of zero or more .* but is -1/],
    [{ maxdelay: 1 }, /maxdelay is not an option; did you mean maxDelay\?/],
    [{ onReject: 'log' }, /onReject must be a function or an Observer, but is "log"/],
    [{ id: '' }, /id must be text/],
    [{ scheduler: {} }, /scheduler must be an RxJS scheduler/],
  ])('throws at once: %j', (options, message) => {
    expect(() => countWindows(options)).toThrow(message);
  });
});
