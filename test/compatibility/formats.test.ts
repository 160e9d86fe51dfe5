import { cpSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { merge } from 'rxjs';
import * as lib from 'rxjs-event-time';
import { fileCheckpoints, fromJsonLines } from 'rxjs-event-time/node';
import { afterEach, describe, expect, it } from 'vitest';
import * as first from './format-1-pipelines.js';
import * as second from './format-2-pipelines.js';

const { runScenario } = first;

const home = process.cwd();
const fixtures = resolve('test/fixtures/checkpoints');
const folders: string[] = [];

afterEach(() => {
  process.chdir(home);
  for (const folder of folders.splice(0)) rmSync(folder, { recursive: true });
});

function enterCopy(name: string, filter = (_: string) => true) {
  folders.push(mkdtempSync(join(tmpdir(), 'formats-')));
  cpSync(join(fixtures, name), folders.at(-1)!, { recursive: true, filter });
  process.chdir(folders.at(-1)!);
  for (const piece of readdirSync('state').filter((file) => file.endsWith('.gz'))) {
    writeFileSync(join('state', piece.slice(0, -3)), gunzipSync(readFileSync(join('state', piece))));
  }
}

const isOutput = (file: string) => /\.(txt|csv|jsonl)$/.test(file);
const outputFiles = () =>
  readdirSync('.').flatMap((file) => (isOutput(file) ? [file, readFileSync(file, 'utf8')] : []));

/** Loads the checkpoint and writes the next, with nothing read in between. */
function stopAtOnce(scenario: first.Scenario) {
  const stop = new AbortController();
  const options = { checkpoint: { store: fileCheckpoints('state') }, signal: stop.signal };
  return new Promise((complete, error) => {
    lib.pipeline(() => merge(...Object.values(scenario.branches())), options).subscribe({ complete, error });
    stop.abort();
  });
}

async function expectRest(fixture: string, scenario: first.Scenario, before?) {
  enterCopy(fixture, (file) => !isOutput(file));
  const whole = await runScenario(scenario, 'alone');
  const wholeFiles = outputFiles();
  enterCopy(fixture);
  const emitted = JSON.parse(readFileSync('emitted.json', 'utf8'));
  await before?.(scenario);
  const rest = await runScenario(scenario, 'resume');
  for (const branch of Object.keys(whole)) {
    expect(rest[branch]!.length, branch).toBeGreaterThan(0);
    expect(rest[branch], branch).toEqual(whole[branch]!.slice(emitted[branch]));
  }
  expect(outputFiles()).toEqual(wholeFiles);
}

describe.each([
  [1, first.scenarios],
  [2, second.scenarios],
])('a stored checkpoint of format %i', (format, scenarios) => {
  it.each(Object.keys(scenarios))('gives the rest of the output of %s', (name) =>
    expectRest(`format-${format}/${name}`, scenarios[name]),
  );

  it.each(['general', 'jobs'])('is whole after it has been loaded and written again: %s', (name) =>
    expectRest(`format-${format}/${name}`, scenarios[name], stopAtOnce),
  );
});

it('fromJsonLines goes on with columns from a checkpoint of format 1', () =>
  expectRest('format-1/from-json-lines', {
    branches: () => ({ fromJsonLines: fromJsonLines('in.gz', { columns: { index: 'integer' } }) }),
  }));

it('every export that has state is in a stored checkpoint', () => {
  const stateless =
    /^(encode|decode|parse(?!Csv))|Csv$|^(toDeviceProfile|timeRange|windowRows|pipeline|Exchange|agg|fromAsyncIterable|createInbox)$/;
  const source = readdirSync('test/compatibility')
    .map((file) => readFileSync(join('test/compatibility', file), 'utf8'))
    .join();
  const names = [
    ...Object.keys(lib).flatMap((name) => (stateless.test(name) ? [] : `lib.${name}`)),
    ...Object.keys(lib.agg).map((name) => `agg.${name}`),
  ];
  expect(names.filter((name) => !source.includes(name))).toEqual([]);
});
