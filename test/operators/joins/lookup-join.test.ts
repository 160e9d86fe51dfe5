import fc from 'fast-check';
import { from, lastValueFrom, map, NEVER, of, Subject, tap, toArray } from 'rxjs';
import { fromArray, lookupJoin, orderByTime, pipeline } from 'rxjs-event-time';
import { createHarness } from 'rxjs-event-time/testing';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { describeLifecycle } from '../../support/lifecycle.js';
import { marbles } from '../../support/marbles.js';
import { range, watch } from '../../support/probes.js';
import { items, joinable, label } from '../../support/timed-properties.js';

const byKey = { key: (item) => item.key };
const sides = { left: byKey, right: byKey };

afterEach(() => {
  vi.useRealTimers();
  vi.restoreAllMocks();
});

describe('lookupJoin', () => {
  it('holds events until the table completes, and then looks them up at once', () => {
    const [a, b, c, A, B] = items('k@1 j@2 k@3 k@10 k@20');
    marbles(({ cold, expectObservable }) => {
      const result = cold('-a-b-------c-|', { a, b, c }).pipe(
        lookupJoin(cold('--A-B-|', { A, B }), { ...sides, type: 'left' }),
        map(({ right }) => label(right)),
      );
      expectObservable(result).toBe('------(xy)-x-|', { x: 'k@20', y: null });
    });
  });

  it('has the table read before any event in a pipeline', async () => {
    const rows = range(30_000).map((key) => ({ key }));
    let rowsRead = 0;
    let rowsAtFirstEvent;
    const job = pipeline(() =>
      fromArray(rows).pipe(
        tap(() => (rowsAtFirstEvent ??= rowsRead)),
        lookupJoin(fromArray(rows).pipe(tap(() => rowsRead++)), sides),
        toArray(),
      ),
    );
    expect((await lastValueFrom(job)).length).toBe(30_000);
    expect(rowsAtFirstEvent).toBe(30_000);
  });

  it('does not wait for ever where one source feeds both inputs', async () => {
    const job = pipeline(() => {
      const rows$ = fromArray(range(10_000).map((key) => ({ key })));
      return rows$.pipe(lookupJoin(rows$, sides), toArray());
    });
    expect((await lastValueFrom(job)).length).toBe(10_000);
  });

  it('warns once if events have waited ten seconds for the table, and not after it has completed', () => {
    vi.useFakeTimers();
    const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
    const waiting = watch(from(items('a@1 a@2')).pipe(lookupJoin(NEVER, sides)));
    const events$ = new Subject();
    const table$ = new Subject();
    watch(events$.pipe(lookupJoin(table$, { ...sides, type: 'left' })));
    events$.next({ key: 1 });
    table$.complete();
    vi.advanceTimersByTime(60_000);
    waiting.stop();
    expect(warn.mock.calls).toEqual([[expect.stringContaining('use temporalJoin')]]);
  });

  it('refuses wrong options when it is called', () => {
    expect(() => lookupJoin([], { ...sides, type: 'right' })).toThrow('lookupJoin: type must be one of');
    expect(() => lookupJoin([], { ...sides, maxDelay: 1 })).toThrow('maxDelay is not an option');
    expect(() => lookupJoin([], { left: byKey, right: {} })).toThrow('right.key must be a function');
  });

  it('equals brute force for any interleaving and any crashes, is never late downstream, and ends empty', () => {
    const step = fc.record({
      action: fc.constantFrom('event', 'event', 'event', 'row', 'row', 'clock', 'clock', 'crash', 'endTable'),
      key: fc.constantFrom(1, '1', 'b', null, ['a', 1], ['a', null]),
    });
    const steps = fc.array(step, { maxLength: 30, size: 'max' });
    fc.assert(
      fc.property(steps, fc.constantFrom('inner', 'left'), (script, type) => {
        const harness = createHarness((left$, table$) =>
          left$.pipe(lookupJoin(table$, { ...sides, type }), orderByTime({ time: ({ left }) => left.time })),
        );
        const [events, rows] = [[], []];
        let tableOpen = true;
        script.forEach(({ action, key }, time) => {
          const item = { key, time };
          if (action === 'event') events.push(item) && harness.push(item);
          if (action === 'row' && tableOpen) rows.push(item) && harness.right.push(item);
          if (action === 'clock') harness.advanceTo(time).right.advanceTo(time);
          if (action === 'crash') harness.crashAndRestore();
          if (action === 'endTable') {
            harness.right.complete();
            tableOpen = false;
          }
        });
        harness.complete().right.complete();
        const all = events.map((left) => ({ left, right: rows.findLast((row) => joinable(left, row)) ?? null }));
        const isEmitted = ({ right }) => right !== null || type === 'left';
        expect(harness.output).toEqual(all.filter(isEmitted));
        expect(harness.rejects.map(({ reason, value }) => [reason, value])).toEqual(
          all.filter((each) => !isEmitted(each)).map(({ left }) => ['unmatched', left]),
        );
        expect(harness.stateSize).toBe(0);
      }),
      { seed: 3, numRuns: 200 },
    );
  });
});

describeLifecycle('lookupJoin', {
  operator: lookupJoin(of({ key: 0 }, { key: 1 }), sides),
  value: (index) => ({ key: index % 2, index }),
  throwing: (error) =>
    ['left', 'right'].map((name) =>
      lookupJoin(of({ key: 0 }), {
        ...sides,
        [name]: {
          key: () => {
            throw error;
          },
        },
      }),
    ),
});
