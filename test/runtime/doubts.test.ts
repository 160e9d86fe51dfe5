import { writeFileSync } from 'node:fs';
import { runInNewContext } from 'node:vm';
import { Duration } from 'luxon';
import { filter, from, lastValueFrom, map, of, Subject, toArray } from 'rxjs';
import {
  agg,
  aggregateByKey,
  dedupWithin,
  fromArray,
  hoppingWindow,
  intervalJoin,
  lookupJoin,
  mapAsync,
  orderByTime,
  pipeline,
  processByKey,
  sessionWindow,
  temporalJoin,
  topNByKey,
  tumblingWindow,
  windowRows,
  withWatermarks,
} from 'rxjs-event-time';
import { fromJsonLines } from 'rxjs-event-time/node';
import { createHarness } from 'rxjs-event-time/testing';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { testFolder } from '../support/disk.js';
import { heardWarnings, time, watch } from '../support/probes.js';

const all = (result) => lastValueFrom(result.pipe(toArray()));
const now = (result) => watch(result).values;
const count = { time, size: 10, aggregate: agg.count() };
const at = (event) => event.at;

describe('the early and late firings of a window', () => {
  const rows = (options = {}) => [
    withWatermarks({ time, maxDelay: 0 }),
    tumblingWindow({ ...count, allowedLateness: 10, ...options }),
    windowRows(),
  ];
  const start = (row) => row.start;
  const totals = {
    tumblingWindow: tumblingWindow({ time: start, size: 100, aggregate: agg.sum((row) => row.value) }),
    sessionWindow: sessionWindow({ time: start, gap: 100, aggregate: agg.sum((row) => row.value) }),
    aggregateByKey: aggregateByKey({ key: () => 0, aggregate: agg.sum((row) => row.value) }),
  };
  const warningsOf = async (...steps) => {
    const warnings = heardWarnings();
    await all(pipeline(() => of(1, 12, 3, 4, 30).pipe(...steps)));
    return warnings.lines;
  };

  it.each(Object.keys(totals))('draw one warning when %s adds them up', async (name) => {
    expect(await warningsOf(...rows(), totals[name])).toEqual([
      expect.stringMatching(`${name} takes in the late firings`),
    ]);
  });

  it.each([
    ['a map that drops the firing', map(({ start, value }) => ({ start, value }))],
    ['mapAsync', mapAsync(async (row) => row)],
  ])('are known behind %s', async (_, between) => {
    expect(await warningsOf(...rows(), between, totals.tumblingWindow)).toHaveLength(1);
  });

  const unlabelled = map(({ start, value }) => ({ start, value }));
  const onTime = filter((row) => row.firing === 'onTime');

  describe.each([
    ['orderByTime', orderByTime({ time: start })],
    ['dedupWithin', dedupWithin(0, { time: start, key: (row) => row.value })],
    ['processByKey', processByKey({ time: start, key: () => 0, onEvent: (row) => [row] })],
    ['mapAsync', mapAsync(async (row) => row)],
  ])('that %s holds back', (_, holding) => {
    it('are known though a map has dropped their firing', async () => {
      expect(await warningsOf(...rows(), unlabelled, holding, totals.tumblingWindow)).toEqual([
        expect.stringMatching('tumblingWindow takes in the late firings'),
      ]);
    });

    it('are known though a map drops their firing afterwards', async () => {
      expect(await warningsOf(...rows(), holding, unlabelled, totals.tumblingWindow)).toHaveLength(1);
    });

    it('draw none if they are filtered out before it or after it', async () => {
      expect(await warningsOf(...rows(), onTime, unlabelled, holding, totals.tumblingWindow)).toEqual([]);
      expect(await warningsOf(...rows(), holding, onTime, unlabelled, totals.tumblingWindow)).toEqual([]);
    });
  });

  it('draw none once they are filtered out', async () => {
    expect(
      await warningsOf(
        ...rows(),
        filter((row) => row.firing === 'onTime'),
        totals.tumblingWindow,
      ),
    ).toEqual([]);
  });
});

describe('a key', () => {
  const key = (event) => event.key;
  const side = { key, time: at };
  const keyed = { ...side, aggregate: agg.count() };
  const counter = {
    ...side,
    initial: () => 0,
    onEvent: (_, context) => [{ key: context.key, value: ++context.state }],
  };
  const rowsBy = {
    tumblingWindow: [tumblingWindow({ ...keyed, size: 10, allowedLateness: 50 }), windowRows()],
    hoppingWindow: [hoppingWindow({ ...keyed, size: 20, hop: 10 }), windowRows()],
    sessionWindow: [sessionWindow({ ...keyed, gap: 5, allowedLateness: 50 }), windowRows()],
    aggregateByKey: [aggregateByKey({ key, aggregate: agg.count(), emit: 'updates' })],
    topNByKey: [topNByKey({ key, n: 5, by: at, emit: 'updates' }), map((row) => ({ ...row, value: row.value.length }))],
    processByKey: [processByKey(counter)],
  };
  const events = (...keys) => keys.map((key, index) => ({ key, at: index + 1 }));

  describe.each([
    ['7 and 7n', [7, 7n, 7]],
    ['7n and 7', [7n, 7, 7n]],
    [
      'tuples of them',
      [
        ['a', 7n, 1],
        ['a', 7, 1n],
        ['a', 7, 1],
      ],
    ],
  ])('is the same for %s', (_, keys) => {
    it.each(Object.keys(rowsBy))('in %s, across a restart', (name) => {
      const harness = createHarness((input$) => input$.pipe(...rowsBy[name]));
      for (const event of events(...keys)) harness.push(event).crashAndRestore();
      expect(harness.complete().output.at(-1).value).toBe(3);
    });

    it('in deduplication and joins', () => {
      const [a$, b$] = [from(events(keys[0])), from(events(keys[1]))];
      const sides = { left: side, right: side };
      expect(now(from(events(...keys)).pipe(dedupWithin(5, side)))).toHaveLength(1);
      expect(now(a$.pipe(intervalJoin(b$, { ...sides, between: [0, 0] })))).toHaveLength(1);
      expect(now(a$.pipe(temporalJoin(b$, sides)))).toHaveLength(1);
      expect(now(a$.pipe(lookupJoin(b$, { left: { key }, right: { key } })))).toHaveLength(1);
    });
  });

  it('is emitted with the type that it came in, and stays apart beyond the safe integers', () => {
    const rows = now(from(events(7n, 2 ** 53, 2n ** 53n + 1n)).pipe(aggregateByKey({ key, aggregate: agg.count() })));
    expect(rows.map(key)).toEqual([7n, 2 ** 53, 2n ** 53n + 1n]);
  });

  it.each(['tumblingWindow', 'hoppingWindow', 'sessionWindow', 'aggregateByKey'])(
    'that format 1 kept as both 7 and 7n is merged by %s',
    (name) => {
      const harness = createHarness((input$) => input$.pipe(...rowsBy[name])).push(...events(7777, 8888));
      const states = [7777, 7777n].map((key) => [key, 1]);
      const session = { start: 0, end: 10, state: 1, events: 1, fired: false, changed: false };
      const snapshot = harness.snapshot();
      const { nodes, lines } = snapshot.harnessSnapshot;
      lines.length = 0;
      nodes[0].state.format = undefined;
      nodes[0].state.state = {
        states,
        slices: [{ start: 0, changed: false, states }],
        sessions: states.map(([key]) => ({ key, ...session })),
      };
      harness.restore(snapshot).push({ key: 7777, at: 3 }).complete();
      expect(harness.output.at(-1).value).toBe(3);
    },
  );

  it.each([
    ['an estimate', agg.approxCountDistinct(key), [7, 7n, 8n], 1],
    [
      'a count of tuples',
      agg.countDistinct(key),
      [
        [1, 7],
        [1, 7n],
      ],
      1,
    ],
    [
      'tuples whose places keep their types',
      agg.countDistinct(key),
      [
        [1, 7n],
        [2, 8n],
      ],
      0,
    ],
    ['bigints that no number could be', agg.approxCountDistinct(key), [7, 2n ** 60n], 0],
  ])('of both types draws a warning only where it is counted twice: %s', (_, aggregate, keys, expected) => {
    const warnings = heardWarnings();
    now(from(events(...keys)).pipe(aggregateByKey({ key: () => 0, aggregate })));
    expect(warnings.codes()).toEqual(Array(expected).fill('mixed-keys'));
  });

  it.each(Object.keys(rowsBy))('that is emitted by %s can be changed without harm', (name) => {
    const run = (look) => {
      const harness = createHarness((input$) =>
        input$.pipe(
          ...rowsBy[name],
          map((row) => [look(row.key), row.value]),
        ),
      );
      for (const ms of [1, 12, 2, 13, 25]) harness.push({ key: ['shop', 'tea'], at: ms }).advanceTo(ms);
      return harness.complete().output;
    };
    expect(run((tuple) => tuple.pop())).toEqual(run((tuple) => tuple.at(-1)));
  });
});

describe('times', () => {
  const MS = Date.UTC(2025, 0, 1);

  it.each([
    ['seconds', [MS / 1000, MS / 1000 + 60]],
    ['microseconds', [MS * 1000, MS * 1000 + 60]],
    ['seconds', [MS, MS / 1000]],
  ])('in %s draw one warning in a pipeline', async (unit, times) => {
    const warnings = heardWarnings();
    await all(pipeline(() => from(times).pipe(orderByTime({ time }), tumblingWindow(count))));
    expect(warnings.lines).toEqual([expect.stringMatching(`orderByTime .* looks like ${unit}`)]);
  });

  it('in seconds draw one from the source that has them, and from an operator by itself', async () => {
    const warnings = heardWarnings();
    await all(pipeline(() => fromArray([MS / 1000], { time, maxDelay: 0 })));
    await all(of(MS / 1000, MS / 1000).pipe(tumblingWindow(count)));
    expect(warnings.codes()).toEqual(['time-unit', 'time-unit']);
  });

  it.each([[[MS]], [[1, 2]], [[0, 2e9]], [[-MS]]])('such as %j draw none', async (times) => {
    const warnings = heardWarnings();
    await all(from(times).pipe(tumblingWindow(count)));
    expect(warnings.lines).toEqual([]);
  });

  it('may be a Date from another realm', () => {
    const date = runInNewContext('new Date(5)');
    const aggregate = agg.maxBy(at);
    const harness = createHarness(tumblingWindow({ time: at, size: 10, aggregate })).push({ at: date });
    expect(+harness.crashAndRestore().complete().output[0].rows[0].value.at).toBe(5);
  });
});

it.each([
  [{ months: 1 }, ['calendar-duration']],
  [{ years: 1 }, ['calendar-duration']],
  [{ quarters: 1, days: 1 }, ['calendar-duration']],
  [{ weeks: 1 }, []],
])('a luxon Duration of %j draws the warnings %j', (units, codes) => {
  const warnings = heardWarnings();
  tumblingWindow({ ...count, size: Duration.fromObject(units) });
  expect(warnings.codes()).toEqual(codes);
  for (const line of warnings.lines) expect(line).toMatch(/tumblingWindow: size .*calendarWindow/);
});

it.each([
  ['agg.where: predicate', (test) => aggregateByKey({ key: time, aggregate: agg.where(test, agg.count()) })],
  ['agg.count: select', (test) => aggregateByKey({ key: time, aggregate: agg.count(test) })],
  [
    'temporalJoin: right.deleted',
    (deleted) => temporalJoin(of(1), { left: { key: time, time }, right: { key: time, time, deleted } }),
  ],
])('a test that gives a promise is refused: %s', async (option, operator) => {
  await expect(all(of(1).pipe(operator(async () => false)))).rejects.toThrow(`${option} gave a promise`);
});

describe('a callback that fails on a record of a file', () => {
  const failure = new Error('no good');
  const picky = (ms) => {
    if (ms === 30) throw failure;
    return ms;
  };

  it.each([
    ['tumblingWindow', (read) => read().pipe(tumblingWindow({ ...count, time: picky }))],
    ['sessionWindow', (read) => read().pipe(map(time), sessionWindow({ time, gap: 1, key: picky }), windowRows())],
    ['fromJsonLines', (read) => read({ time: picky, maxDelay: 0 })],
    ['mapAsync', (read) => read().pipe(mapAsync(async (ms) => picky(ms), { concurrency: 4 }))],
    ['mapAsync', (read) => read().pipe(mapAsync((ms) => Promise.resolve(picky(ms))))],
    ['processByKey', (read) => read().pipe(processByKey({ time, key: time, onEvent: (ms) => [picky(ms)] }))],
    ['an operator before orderByTime', (read) => read().pipe(map(picky), orderByTime({ time }))],
    ['an operator at the end of the pipeline', (read) => read().pipe(map(picky))],
  ])('names %s and the line once, and the error stays the same', async (step, build) => {
    const [path, warnings] = [testFolder()('times.jsonl'), heardWarnings()];
    writeFileSync(path, '10\n20\n30\n40\n');
    await expect(all(pipeline(() => build((options) => fromJsonLines(path, options))))).rejects.toBe(failure);
    expect(warnings.lines).toEqual([
      `rxjs-event-time: ${step} failed on the record at ${path}:3: no good [failed-on-record]`,
    ]);
  });
});

it('a pipeline whose clock moves leaves no timer pending', () => {
  vi.useFakeTimers();
  onTestFinished(() => void vi.useRealTimers());
  const input = new Subject();
  const seen = watch(
    pipeline(() => input.pipe(withWatermarks({ time, maxDelay: 0 }), orderByTime({ time }), tumblingWindow(count))),
  );
  for (const ms of [1, 15]) input.next(ms);
  expect([seen.values.length, vi.getTimerCount()]).toEqual([1, 0]);
  seen.stop();
});
