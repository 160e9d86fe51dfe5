import { metrics } from '@opentelemetry/api';
import { MeterProvider, MetricReader } from '@opentelemetry/sdk-metrics';
import { lastValueFrom } from 'rxjs';
import { pipeline } from 'rxjs-event-time';
import { expect, it, onTestFinished, vi } from 'vitest';
import { statsToMetrics } from '../../../examples/service/metrics.js';
import { PageCounts } from '../../../examples/service/page-counts.js';
import { bundleProgram, testFolder } from '../../support/disk.js';
import { memoryStore } from '../../support/memory-store.js';
import { range } from '../../support/probes.js';
import { killUnderLoad, startService } from './support.js';

function setUp(settings = {}) {
  const at = testFolder();
  const program = bundleProgram('examples/service/main.ts', at('service.mjs'));
  const env = { STATE_DIR: at('state'), ...settings };
  async function start() {
    const service = await startService(program, env);
    onTestFinished(async () => void (await service.kill('SIGKILL')));
    return service;
  }
  return { program, env, start };
}

it('counts each id once, refuses what it cannot take, and goes on after SIGTERM', async () => {
  const { start } = setUp({ MAX_QUEUE: '20' });
  const first = await start();
  expect(await first.get('/top')).toEqual([]);
  const views = [{ id: 'a', page: 'home' }, { id: 'a', page: 'home' }, { page: 'docs?' }, { page: 'docs?' }];
  expect(await first.post(views)).toBe(200);
  for (const bad of ['', '{', 'null', {}, { page: 5 }, { page: 'a\0' }, { page: 'a', id: 1 }, [{ page: 'a' }, []]])
    expect(await first.post(bad)).toBe(400);
  expect(await first.post({ page: 'x'.repeat(3_000_000) })).toBe(413);
  expect(await first.post(range(21).map(() => ({ id: 'a', page: 'home' })))).toBe(503);
  expect((await fetch(`${first.url}/nothing`)).status).toBe(404);
  await expect(start()).rejects.toThrow('is in use by another running pipeline');
  expect(await first.kill('SIGTERM')).toEqual({ end: 0, errors: '' });

  const second = await start();
  expect(await second.post(views[0])).toBe(200);
  expect(await second.get('/count?page=docs?')).toEqual({ page: 'docs?', views: 2 });
  expect(await second.get('/top')).toEqual([
    { page: 'docs?', views: 2 },
    { page: 'home', views: 1 },
  ]);
});

it('counts just what it acknowledged when SIGTERM comes under load', async () => {
  const { start } = setUp();
  const first = await start();
  let views = 0;
  const load = range(8).map(async () => {
    while ((await first.post({ page: 'home' }).catch(() => 0)) === 200) views++;
  });
  await expect.poll(() => views, { timeout: 30_000 }).toBeGreaterThan(50);
  expect(await first.kill('SIGTERM')).toEqual({ end: 0, errors: '' });
  await Promise.all(load);
  expect(await (await start()).get('/top')).toEqual([{ page: 'home', views }]);
});

it('counts every acknowledged event through SIGKILL, and once if it has an id', async () => {
  const { program, env } = setUp();
  expect((await killUnderLoad(program, env, 3)).acknowledged).toBeGreaterThan(300);
});

it('does not acknowledge a view while the clock is behind', async () => {
  const counts = new PageCounts();
  const ended = lastValueFrom(pipeline(() => counts.build()));
  await counts.inbox.push({ id: 'a', page: 'home' });
  const clock = vi.spyOn(performance, 'now').mockReturnValue(-5000);
  onTestFinished(() => clock.mockRestore());
  await Promise.all([
    expect(counts.inbox.push({ id: 'b', page: 'home' })).rejects.toMatchObject({ code: 'INBOX_INTERRUPTED' }),
    expect(ended).rejects.toThrow('behind the watermark'),
  ]);
});

it('reports its statistics to OpenTelemetry', async () => {
  const reader = new (class extends MetricReader {
    async onShutdown() {}
    async onForceFlush() {}
  })();
  metrics.setGlobalMeterProvider(new MeterProvider({ readers: [reader] }));
  onTestFinished(() => metrics.disable());
  const counts = new PageCounts();
  const options = { onStats: statsToMetrics(), checkpoint: { store: memoryStore() } };
  const subscription = pipeline(() => counts.build(), options).subscribe();
  await Promise.all(['a', 'a', 'b'].map((id) => counts.inbox.push({ id, page: id })));
  subscription.unsubscribe();
  const found = (await reader.collect()).resourceMetrics.scopeMetrics[0]!.metrics.flatMap(
    ({ descriptor, dataPoints }) =>
      dataPoints.map(({ attributes, value }) => [[descriptor.name, ...Object.values(attributes)].join(' '), value]),
  );
  expect(Object.fromEntries(found)).toMatchObject({
    'pipeline.values events': 3,
    'pipeline.values repeats': 2,
    'pipeline.rejects repeats late': 0,
    'pipeline.state.entries by-page': 2,
    'pipeline.checkpoint.pause': expect.any(Number),
  });
});
