import { cpSync, mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import * as lib from 'rxjs-event-time';
import { afterEach, describe, expect, it } from 'vitest';
import { runScenario, scenarios } from './format-1-pipelines.js';

const home = process.cwd();
const fixtures = resolve('test/fixtures/checkpoints/format-1');
const folders: string[] = [];

afterEach(() => {
  process.chdir(home);
  for (const folder of folders.splice(0)) rmSync(folder, { recursive: true });
});

function enterCopy(name: string, filter = (_: string) => true) {
  folders.push(mkdtempSync(join(tmpdir(), 'format-1-')));
  cpSync(join(fixtures, name), folders.at(-1)!, { recursive: true, filter });
  process.chdir(folders.at(-1)!);
}

const isOutput = (file: string) => /\.(txt|csv|jsonl)$/.test(file);
const outputFiles = () =>
  readdirSync('.').flatMap((file) => (isOutput(file) ? [file, readFileSync(file, 'utf8')] : []));

describe('a stored checkpoint of format 1', () => {
  it.each(Object.keys(scenarios))('gives the rest of the output of %s', async (name) => {
    enterCopy(name, (file) => !isOutput(file));
    const whole = await runScenario(scenarios[name]!, 'alone');
    const wholeFiles = outputFiles();
    enterCopy(name);
    const emitted = JSON.parse(readFileSync('emitted.json', 'utf8'));
    const rest = await runScenario(scenarios[name]!, 'resume');
    for (const branch of Object.keys(whole)) {
      expect(rest[branch]!.length, branch).toBeGreaterThan(0);
      expect(rest[branch], branch).toEqual(whole[branch]!.slice(emitted[branch]));
    }
    expect(outputFiles()).toEqual(wholeFiles);
  });

  it('exists for every export that has state', () => {
    const stateless =
      /^(encode|decode|parse(?!Csv))|Csv$|^(toDeviceProfile|timeRange|windowRows|pipeline|Exchange|agg)$/;
    // No release that wrote format 1 had these.
    const later = ['createInbox', 'createView', 'toView', 'createSink', 'fromAsyncIterable'];
    const source = readdirSync('test/compatibility')
      .map((file) => readFileSync(join('test/compatibility', file), 'utf8'))
      .join();
    const names = [
      ...Object.keys(lib).flatMap((name) => (stateless.test(name) || later.includes(name) ? [] : `lib.${name}`)),
      ...Object.keys(lib.agg).map((name) => `agg.${name}`),
    ];
    expect(names.filter((name) => !source.includes(name))).toEqual([]);
  });
});
