import { expect, it, onTestFinished } from 'vitest';
import { killUnderLoad, startService } from '../examples/service/support.js';
import { bundleProgram, testFolder } from '../support/disk.js';
import { usePostgres } from './support.js';

const { database, server } = usePostgres();
const bundle = () => bundleProgram('examples/service/main.ts', testFolder()('service.mjs'));
const TABLE = 'select page, views::int from page_counts';

it('the example service counts every acknowledged event through SIGKILL, in its views and in its table', async () => {
  const { url, sql } = await database();
  const { counts } = await killUnderLoad(bundle(), { DATABASE_URL: url }, 3);
  expect(Object.fromEntries(await sql(TABLE))).toEqual(counts);
});

it('the example service goes on after a crash of the database, and stops on SIGTERM', async () => {
  const { url, sql } = await database();
  const service = await startService(bundle(), { DATABASE_URL: url });
  onTestFinished(async () => void (await service.kill('SIGKILL')));
  expect(await service.post({ id: 'a', page: 'home' })).toBe(200);
  await server().halt('crash');
  const cutShort = service.post({ id: 'b', page: 'home' });
  await server().start();
  await cutShort;
  await expect.poll(() => service.post({ id: 'b', page: 'home' })).toBe(200);
  expect(await sql(TABLE)).toEqual([['home', 2]]);
  expect((await service.kill('SIGTERM')).end).toBe(0);
});
