import { concat, from, groupBy, map, merge, mergeMap, Subject, share } from 'rxjs';
import {
  agg,
  aggregateByKey,
  hoppingWindow,
  intervalJoin,
  orderByTime,
  pipeline,
  sessionWindow,
  temporalJoin,
  topNByKey,
  tumblingWindow,
  windowRows,
  withWatermarks,
} from 'rxjs-event-time';
import { createHarness } from 'rxjs-event-time/testing';
import { afterEach, describe, expect, it } from 'vitest';
import { watch } from '../../support/probes.js';
import { counted, self, windowOf } from '../../support/windows.js';

const clock = () => withWatermarks({ time: self, maxDelay: 0 });
const counts = (options = {}) => tumblingWindow({ ...counted, size: 10, ...options });
const byStart = { time: (result) => result.start };
const valuesOf = (seen) => seen.values.map((window) => window.rows[0].value);

let rejects = [];
const run = (build) => watch(pipeline(build, { onReject: (reject) => rejects.push(reject) }));

function send(input, ...values) {
  for (const value of values) input.next(value);
}

afterEach(() => {
  const seen = rejects;
  rejects = [];
  expect(seen).toEqual([]);
});

describe('windows in a pipeline', () => {
  it('wait for both of two merged synchronous inputs', () => {
    const seen = run(() => merge(from([1, 11, 21]).pipe(clock()), from([2, 12, 22]).pipe(clock())).pipe(counts()));
    expect(valuesOf(seen)).toEqual([2, 2, 2]);
  });

  it('go on from history to a live input', () => {
    const live = new Subject();
    const seen = run(() => concat(from([1, 11]).pipe(clock()), live.pipe(clock())).pipe(counts()));
    expect(valuesOf(seen)).toEqual([1]);
    send(live, 12, 21);
    expect(valuesOf(seen)).toEqual([1, 2]);
  });

  it('close on watermarks that are declared again after a stateful operator', () => {
    const live = new Subject();
    const seen = run(() => live.pipe(clock(), orderByTime({ time: self }), clock(), counts()));
    send(live, 1, 11, 21);
    expect(seen.values).toEqual([windowOf(0, 10, 1), windowOf(10, 20, 1)]);
  });

  it('both count the unmatched rows of a shared left join', () => {
    const [left, right] = [new Subject(), new Subject()];
    const side = { key: () => 'k', time: self };
    const seen = run(() => {
      const joined = left.pipe(
        clock(),
        intervalJoin(right.pipe(clock()), { left: side, right: side, between: [0, 5], type: 'left' }),
        map((pair) => pair.left),
        share(),
      );
      return merge(joined.pipe(counts()), joined.pipe(counts({ size: 20 })));
    });
    send(left, 1, 8, 9, 50);
    send(right, 2, 12, 50);
    expect(seen.values).toEqual([windowOf(0, 10, 3), windowOf(0, 20, 3)]);
  });

  it('close in each group of groupBy, even a quiet one', () => {
    const live = new Subject();
    const seen = run(() =>
      live.pipe(
        clock(),
        groupBy((at) => at % 2),
        mergeMap((group) => group.pipe(counts())),
      ),
    );
    send(live, 1, 2, 3, 11);
    expect(valuesOf(seen).sort()).toEqual([1, 2]);
  });

  it('lose no row to an ordering by start', () => {
    const live = new Subject();
    const seen = run(() => live.pipe(clock(), counts({ key: (at) => at % 2 }), windowRows(), orderByTime(byStart)));
    send(live, 1, 2, 9, 11, 35);
    expect(seen.values.map(({ start, key, value }) => [start, key, value])).toEqual([
      [0, 0, 1],
      [0, 1, 2],
      [10, 1, 1],
    ]);
  });

  it('lose no session to a window on its start, however long it lasts', () => {
    const live = new Subject();
    const sessions = sessionWindow({ ...counted, gap: 10, key: (at) => at % 2 });
    const seen = run(() => live.pipe(clock(), sessions, counts(byStart)));
    send(live, 1, 2, 9, 17, 25, 33);
    expect(seen.values).toEqual([]);
    send(live, 43);
    expect(seen.values).toEqual([windowOf(0, 10, 2)]);
  });

  it('keep the results of aggregateByKey and topNByKey from being late', () => {
    const latest = aggregateByKey({ key: (at) => at % 2, aggregate: agg.max(self) });
    const first = run(() => from([1, 2, 50]).pipe(clock(), latest, counts({ time: (row) => row.value })));
    expect(valuesOf(first)).toEqual([1, 1]);
    const lowest = topNByKey({ n: 1, by: self, order: 'asc' });
    const second = run(() => from([1, 2, 50]).pipe(clock(), lowest, counts({ time: (row) => row.value[0] })));
    expect(second.values).toEqual([windowOf(0, 10, 1)]);
  });

  it('roll up into a longer window as soon as its last part has closed', () => {
    const total = agg.sum((window) => window.rows[0].value);
    const harness = createHarness((input) => input.pipe(counts(), counts({ ...byStart, size: 30, aggregate: total })));
    expect(harness.push(1, 2, 15, 29).advanceTo(29).read()).toEqual([]);
    expect(harness.crashAndRestore().advanceTo(30).read()).toEqual([windowOf(0, 30, 4)]);
    expect(harness.stateSize).toBe(0);
    rejects = harness.rejects;
  });

  it('rank joined events as soon as both inputs have reached the end of the window', () => {
    const side = { key: (row) => row.user, time: (row) => row.at };
    const harness = createHarness((views, users) =>
      views.pipe(
        temporalJoin(users, { left: side, right: side }),
        hoppingWindow({ ...counted, time: ({ left }) => left.at, size: 10, hop: 5, key: ({ right }) => right.city }),
        topNByKey({ n: 1, by: (row) => row.value }),
      ),
    );
    harness.push({ user: 'a', at: 6 }, { user: 'b', at: 7 }, { user: 'a', at: 9 }).advanceTo(10);
    harness.right.push({ user: 'a', at: 0, city: 'Oslo' }, { user: 'b', at: 0, city: 'Rome' }).advanceTo(9);
    expect(harness.read()).toEqual([]);
    harness.right.push({ user: 'a', at: 9, city: 'Rome' }).advanceTo(10);
    expect(harness.read()).toEqual([windowOf(0, 10, [{ key: 'Rome', value: 2 }])]);
    rejects = harness.rejects;
  });
});
