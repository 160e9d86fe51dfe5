// Stores a checkpoint of the present format for each scenario that has none yet:
// npx tsx test/compatibility/write-fixtures.ts
import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { gzipSync } from 'node:zlib';
import { fileCheckpoints } from 'rxjs-event-time/node';
import { manifestOf } from '../support/manifests.js';
import { runScenario } from './format-1-pipelines.js';
import { scenarios, stopsOf } from './format-2-pipelines.js';

const fixtures = resolve('test/fixtures/checkpoints/format-2');

for (const [name, scenario] of Object.entries(scenarios)) {
  const folder = resolve(fixtures, name);
  if (existsSync(folder)) continue;
  mkdirSync(folder, { recursive: true });
  process.chdir(folder);
  await scenario.prepare?.();
  const emitted: Record<string, number> = {};
  for (let stop = 0; stop < stopsOf(name); stop++) {
    const output = await runScenario(scenario, 'stop');
    for (const [branch, values] of Object.entries(output)) emitted[branch] = (emitted[branch] ?? 0) + values.length;
  }
  writeFileSync('emitted.json', `${JSON.stringify(emitted)}\n`);
  const store = fileCheckpoints('state');
  const ids = await store.list();
  const { pieces } = (await manifestOf(await store.read(ids.at(-1)!)))!.chain!;
  for (const id of ids.slice(0, -1)) {
    const path = `state/checkpoint-${String(id).padStart(10, '0')}`;
    if (pieces.some(([piece]) => piece === id)) writeFileSync(`${path}.gz`, gzipSync(readFileSync(path)));
    // Without the one before, a fault in reading the newest cannot be hidden by falling back.
    rmSync(path);
  }
}
