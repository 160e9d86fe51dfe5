// Runs the suites in bench/suites/. bench/harness/benchmark.ts says how to write one.
import { readdirSync } from 'node:fs';
import { availableParallelism, cpus } from 'node:os';
import { pathToFileURL } from 'node:url';
import { parseArgs } from 'node:util';
import type { Benchmark } from './harness/benchmark.js';
import { bundleSuite } from './harness/bundle.js';
import { formatResults, formatTarget } from './harness/report.js';
import { PROFILES, runBenchmark, type Settings } from './harness/run.js';

const suites = readdirSync('bench/suites').flatMap((file) => (file.endsWith('.ts') ? [file.slice(0, -3)] : []));

const USAGE = `Usage: npm run bench -- [SUITE…] [options]

Suites: ${suites.join(', ')}

  --scale N     multiply the size of each input by N (default 1)
  --repeats N   measured runs for each contender
  --match TEXT  only the benchmarks with TEXT in their title
  --only NAME   only this contender; may be repeated
  --profile     write a CPU profile of each contender to ${PROFILES}/`;

function fail(error: unknown): void {
  console.error(`bench: ${error instanceof Error ? error.message : error}`);
  process.exitCode = 1;
}

async function report(bundle: string, index: number, definition: Benchmark, settings: Settings): Promise<void> {
  const { targets = [], contenders } = definition;
  for (const name of targets.flatMap((target) => [target.of, target.against ?? target.of])) {
    if (!Object.hasOwn(contenders, name)) throw new Error(`a target names ${name}, which is not a contender`);
  }
  const reason = await definition.skip?.();
  if (reason) return console.log(`Skipped: ${reason}`);
  const results = await runBenchmark(bundle, index, definition, settings);
  console.log(formatResults(results));
  for (const line of targets.map((target) => formatTarget(target, results))) if (line) console.log(line);
}

async function runSuite(name: string, match: string, settings: Settings): Promise<number> {
  const bundle = await bundleSuite(name, `bench/suites/${name}.ts`);
  const { benchmarks } = (await import(pathToFileURL(bundle).href)) as { benchmarks: Benchmark[] };
  let chosen = 0;
  for (const [index, definition] of benchmarks.entries()) {
    if (!definition.title.toLowerCase().includes(match.toLowerCase())) continue;
    if (settings.only && !settings.only.some((only) => Object.hasOwn(definition.contenders, only))) continue;
    chosen++;
    console.log(`\n${name}: ${definition.title}`);
    await report(bundle, index, definition, settings).catch(fail);
  }
  return chosen;
}

async function main(): Promise<void> {
  const { values, positionals } = parseArgs({
    allowPositionals: true,
    options: {
      scale: { type: 'string' },
      repeats: { type: 'string' },
      match: { type: 'string' },
      only: { type: 'string', multiple: true },
      profile: { type: 'boolean' },
      help: { type: 'boolean', short: 'h' },
    },
  });
  if (values.help) return console.log(USAGE);
  const scale = Number(values.scale ?? 1);
  if (!(scale > 0 && scale < Infinity)) throw new Error(`--scale must be a number above 0, but is ${values.scale}`);
  const repeats = values.repeats === undefined ? undefined : Number(values.repeats);
  if (repeats !== undefined && !(Number.isInteger(repeats) && repeats > 0)) {
    throw new Error(`--repeats must be a whole number above 0, but is ${values.repeats}`);
  }
  const unknown = positionals.find((name) => !suites.includes(name));
  if (unknown !== undefined) throw new Error(`there is no suite ${unknown}; the suites are ${suites.join(', ')}`);

  console.log(`Node ${process.version}, ${availableParallelism()} cores of ${cpus()[0]?.model}, scale ${scale}`);
  const settings = { scale, repeats, only: values.only, profile: values.profile };
  let chosen = 0;
  for (const name of positionals.length > 0 ? positionals : suites) {
    chosen += (await runSuite(name, values.match ?? '', settings).catch(fail)) ?? 0;
  }
  if (chosen === 0 && !process.exitCode) throw new Error('no benchmark fits --match and --only');
}

await main().catch(fail);
