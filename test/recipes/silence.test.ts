// Everyday questions about what did not happen.
import { filter, map, of } from 'rxjs';
import { agg, intervalJoin, pipeline, rollingWindow, sessionWindow, tumblingWindow, windowRows } from 'rxjs-event-time';
import { expect, it } from 'vitest';
import { watch } from '../support/probes.js';

const MINUTE = 60_000;
const time = ({ minute }) => minute * MINUTE;

it('which orders were still unpaid after a quarter of an hour?', () => {
  const orders$ = of({ id: 'paid', minute: 0 }, { id: 'slow', minute: 1 }, { id: 'just placed', minute: 25 });
  const payments$ = of({ id: 'slow', minute: 20 }, { id: 'paid', minute: 15 });
  const side = { time, key: ({ id }) => id };
  const unpaid$ = orders$.pipe(
    intervalJoin(payments$, { left: side, right: side, between: [0, '15m'], type: 'left', flushAtEnd: false }),
    filter(({ right }) => right === null),
  );
  expect(watch(unpaid$).values.map(({ left }) => left.id)).toEqual(['slow']);
});

it('which sensor has not reported for five minutes?', () => {
  const readings$ = of({ id: 'roof', minute: 1 }, { id: 'cellar', minute: 7 }, { id: 'cellar', minute: 3 });
  const silences$ = readings$.pipe(
    sessionWindow({ time, key: ({ id }) => id, gap: '5m', aggregate: agg.count(), flushAtEnd: false }),
    windowRows(),
  );
  expect(watch(silences$).values).toMatchObject([{ key: 'roof', end: 6 * MINUTE }]);
});

it('how many requests came in each minute, the quiet ones included?', () => {
  const counts$ = of({ minute: 0.2 }, { minute: 3.5 }, { minute: 0.9 }).pipe(
    tumblingWindow({ time, size: '1m', aggregate: agg.count(), emitEmptyFor: Infinity }),
    windowRows(),
  );
  expect(watch(counts$).values.map(({ value }) => value)).toEqual([2, 0, 0, 1]);
});

it("what are the day's takings so far, every ten minutes?", () => {
  const sales$ = of({ minute: 1405, cents: 5 }, { minute: 1425, cents: 7 }, { minute: 1455, cents: 2 });
  const totals$ = pipeline(() =>
    sales$.pipe(
      tumblingWindow({ time, maxDelay: 0, size: '10m', aggregate: agg.sum(({ cents }) => cents), emitEmptyFor: '1d' }),
      windowRows(),
      rollingWindow({
        time: ({ start }) => start,
        key: ({ start }) => Math.floor(start / 86_400_000),
        size: '1d',
        aggregate: agg.sum(({ value }) => value),
      }),
      map(({ value }) => value),
    ),
  );
  // From 23:20, and from nothing again at midnight.
  expect(watch(totals$).values).toEqual([5, 5, 12, 12, 0, 2]);
});
