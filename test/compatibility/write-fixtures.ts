// Stores a checkpoint for each scenario that has none yet: npx tsx test/compatibility/write-fixtures.ts
import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { fileCheckpoints } from 'rxjs-event-time/node';
import { runScenario, scenarios } from './format-1-pipelines.js';

const fixtures = resolve('test/fixtures/checkpoints/format-1');

for (const [name, scenario] of Object.entries(scenarios)) {
  const folder = resolve(fixtures, name);
  if (existsSync(folder)) continue;
  mkdirSync(folder, { recursive: true });
  process.chdir(folder);
  await scenario.prepare?.();
  const output = Object.entries(await runScenario(scenario, 'stop'));
  const emitted = Object.fromEntries(output.map(([branch, values]) => [branch, values.length]));
  // Without the first, a fault in reading the second cannot be hidden by falling back.
  await fileCheckpoints('state').remove(1);
  writeFileSync('emitted.json', `${JSON.stringify(emitted)}\n`);
}
