import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Subject } from 'rxjs';
import { nexmarkEvents, pipeline } from 'rxjs-event-time';
import { afterAll, expect, it, onTestFinished, vi } from 'vitest';
import { suite } from '../../../examples/nexmark/suite.js';
import { q12 } from '../../../examples/nexmark/windows.js';
import { bid, collect, multiset } from '../../jobs/nexmark/support.js';

const folder = mkdtempSync(join(tmpdir(), 'nexmark-'));
afterAll(() => rmSync(folder, { recursive: true }));

// Q12 goes by the wall clock, so no two runs need agree.
const repeatable = Object.keys(suite).filter((name) => name !== 'q12');

it.each(repeatable)("%s gives the same rows on a pipeline's clock as in a batch", async (name) => {
  const options = { count: 3000, rate: 100, disorder: '4s' };
  const operator = suite[name].operator(folder);
  const onReject = (reject) => expect.unreachable(reject.message);
  const live = await collect(
    pipeline(() => nexmarkEvents({ ...options, maxDelay: '4s' }).pipe(operator), { onReject }),
  );
  expect(live.length).toBeGreaterThan(0);
  expect(multiset(live)).toEqual(multiset(await collect(nexmarkEvents(options).pipe(operator))));
});

it('q12 closes a window by the wall clock, though no more bids come', () => {
  vi.useFakeTimers({ now: 3000 });
  onTestFinished(() => vi.useRealTimers());
  const events = new Subject();
  const rows = [];
  const subscription = events.pipe(q12()).subscribe((row) => rows.push(row));
  events.next(bid(1, 99_000, 5));
  vi.advanceTimersByTime(6999);
  expect(rows).toEqual([]);
  vi.advanceTimersByTime(101);
  expect(rows).toEqual([{ bidder: 1, bidCount: 1, start: 0, end: 10_000 }]);
  subscription.unsubscribe();
});
