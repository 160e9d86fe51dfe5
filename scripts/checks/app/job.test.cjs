// A user's tests, which Jest runs with no settings in each of its environments.
const { DateTime } = require('luxon');
const { lastValueFrom } = require('rxjs');
const { agg, aggregateByKey, createInbox, createView, fromArray, pipeline, toView } = require('rxjs-event-time');
const { fileCheckpoints } = require('rxjs-event-time/node');
const { createHarness } = require('rxjs-event-time/testing');
const { mkdtempSync } = require('node:fs');

const values = [new Date(5), 2n ** 70n, new Map([['é', new Set([1])]]), Float64Array.of(0.5), { page: '日本' }];
const collected = () => aggregateByKey({ key: () => 'all', aggregate: agg.collect(), emit: 'updates' });

test('the harness restores what it saved', () => {
  const harness = createHarness(collected()).push(...values);
  expect(harness.crashAndRestore().push(0).read().at(-1).value).toEqual([...values, 0]);
});

test('a source goes on over many batches', async () => {
  expect(await lastValueFrom(pipeline(() => fromArray([...Array(5000).keys()])))).toBe(4999);
});

test('a pipeline resumes from its checkpoint', async () => {
  const folder = mkdtempSync('state-');
  async function run(input) {
    const [inbox, view, stop] = [createInbox(), createView(), new AbortController()];
    const build = () => inbox.events.pipe(collected(), toView(view, { key: (row) => row.key }));
    const ended = lastValueFrom(
      pipeline(build, { checkpoint: { store: fileCheckpoints(folder) }, signal: stop.signal }),
    );
    await Promise.race([ended, Promise.all(input.map((value) => inbox.push(value)))]);
    stop.abort();
    await ended;
    return view.get('all').value;
  }
  await run([DateTime.fromMillis(7, { zone: 'Asia/Tokyo' }), ...values]);
  const [time, ...rest] = await run([0]);
  expect([time.hour, rest]).toEqual([9, [...values, 0]]);
});
