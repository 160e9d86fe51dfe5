// Runs NEXMark queries on this library and on Flink, compares the results, and prints the figures. See README.md.
import { deepStrictEqual } from 'node:assert';
import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, readFileSync, rmSync } from 'node:fs';
import { availableParallelism, cpus } from 'node:os';
import { delimiter, join } from 'node:path';
import { parseArgs } from 'node:util';
import { buildSync } from 'esbuild';
import { lastValueFrom } from 'rxjs';
import { nexmarkEvents } from 'rxjs-event-time';
import { toJsonLines } from 'rxjs-event-time/node';
import { comparable, QUERY_NAMES, type QueryName } from '../support/nexmark-queries.js';
import { FIELDS } from './fields.js';
import { type Comparison, formatRounds, MODES, type Mode, type Report } from './report.js';

const PROJECT = 'bench/flink';
const WORK = '.cache/bench/flink';
const LIBRARY_RUN = join(WORK, 'library-run.mjs');
const PARALLELISMS = [1, 2];
/** The heap of a task manager with Flink's default configuration. */
const FLINK_HEAP_MB = 512;

const USAGE = `Usage: npm run bench:flink -- [QUERY…] [options]

Queries: ${QUERY_NAMES.join(', ')}. It needs Java 17 or later, and Maven.

  --mode MODE   only ${MODES.join(' or ')}
  --events N    how many events (default 5000000)
  --runs N      each side repeats a query until N runs in a row bring no gain; the best counts (default 3)
  --rounds N    how often to do all of that, for a range (default 1)`;

interface Settings {
  readonly events: number;
  readonly runs: number;
  readonly eventsPath: string;
}

/** Runs a program to its end. What it prints goes to standard error, to keep the Markdown clean. */
function execute(program: string, args: readonly string[]): void {
  const { error, status, signal } = spawnSync(program, args, { stdio: ['ignore', 2, 2] });
  if (error) throw new Error(`${program} could not be run; is it installed? (${error.message})`);
  if (status !== 0) throw new Error(`${program} ended with ${signal ?? `exit code ${status}`}`);
}

function build(): void {
  console.error('Building…');
  execute('mvn', ['--batch-mode', '--quiet', '--file', join(PROJECT, 'pom.xml'), 'compile']);
  buildSync({
    entryPoints: [join(PROJECT, 'library-run.ts')],
    outfile: LIBRARY_RUN,
    bundle: true,
    packages: 'external',
    platform: 'node',
    format: 'esm',
    target: 'node20',
  });
}

async function writeEvents(count: number): Promise<string> {
  const path = join(WORK, `events-${count}.jsonl`);
  if (existsSync(path)) return path;
  console.error(`Writing ${path}…`);
  await lastValueFrom(nexmarkEvents({ count }).pipe(toJsonLines(path)));
  return path;
}

function compare(query: QueryName, mode: Mode, { events, runs, eventsPath }: Settings): Comparison {
  const reportPath = join(WORK, `report-${process.pid}.json`);
  const args = [query, mode, eventsPath, reportPath, String(runs)];
  const measure = (label: string, program: string, programArgs: readonly string[]): Report => {
    execute(program, programArgs);
    const report: Report = JSON.parse(readFileSync(reportPath, 'utf8'));
    rmSync(reportPath);
    console.error(
      `${query} ${mode}, ${label}: ${report.runs.map((run) => run.cpuSeconds.toFixed(2)).join(', ')} CPU-s`,
    );
    return report;
  };
  // In memory, each gets room for the events on top, and to spare, so that neither is kept busy collecting.
  const heapMb = FLINK_HEAP_MB + (mode === 'memory' ? Math.ceil(events / 1000) : 0);
  const nodeFlags = mode === 'memory' ? ['--expose-gc', `--max-old-space-size=${heapMb}`] : [];
  const ours = measure('this library', process.execPath, [...nodeFlags, LIBRARY_RUN, ...args]);
  if (ours.emitted === 0) throw new Error(`${query} gave no rows, so there is nothing to compare; use more events`);

  const classpath = [join(PROJECT, 'target/classes'), readFileSync(join(PROJECT, 'target/classpath.txt'), 'utf8')];
  // In memory the heap is whole from the start, since growing it takes full collections.
  const heap = [`-Xmx${heapMb}m`, ...(mode === 'memory' ? [`-Xms${heapMb}m`] : [])];
  const javaFlags = [...heap, '-XX:+UseParallelGC', '-cp', classpath.join(delimiter)];
  const fields = Object.keys(FIELDS[query]).join();
  const flink = PARALLELISMS.map((parallelism) => {
    const label = `Flink at parallelism ${parallelism}`;
    const report = measure(label, 'java', [...javaFlags, 'nexmark.Main', ...args, String(parallelism), fields]);
    deepStrictEqual(comparable(report), comparable(ours), `${query}: ${label} and this library give different results`);
    return report;
  });
  return { query, ours, flink };
}

function choose<T extends string>(what: string, given: readonly string[], choices: readonly T[]): readonly T[] {
  const unknown = given.find((name) => !choices.includes(name as T));
  if (unknown !== undefined) throw new Error(`there is no ${what} ${unknown}; choose from ${choices.join(', ')}`);
  return given.length > 0 ? (given as T[]) : choices;
}

function wholeNumber(option: string, text: string): number {
  if (!/^[1-9]\d*$/.test(text)) throw new Error(`--${option} must be a whole number above 0, but is ${text}`);
  return Number(text);
}

async function main(): Promise<void> {
  const { values, positionals } = parseArgs({
    allowPositionals: true,
    options: {
      mode: { type: 'string', multiple: true, default: [] },
      events: { type: 'string', default: '5000000' },
      runs: { type: 'string', default: '3' },
      rounds: { type: 'string', default: '1' },
      help: { type: 'boolean', short: 'h' },
    },
  });
  if (values.help) return console.log(USAGE);
  const queries = choose('query', positionals, QUERY_NAMES);
  const modes = choose('mode', values.mode, MODES);
  const events = wholeNumber('events', values.events);
  const runs = wholeNumber('runs', values.runs);
  const rounds = wholeNumber('rounds', values.rounds);

  mkdirSync(WORK, { recursive: true });
  build();
  const settings = { events, runs, eventsPath: await writeEvents(events) };
  const flinkVersion = /<flink\.version>(.*?)</.exec(readFileSync(join(PROJECT, 'pom.xml'), 'utf8'))![1];
  const javaVersion = spawnSync('java', ['--version'], { encoding: 'utf8' }).stdout.split('\n')[0];
  const results = Array.from({ length: rounds }, () =>
    modes.map((mode) => queries.map((query) => compare(query, mode, settings))),
  );
  const tables = modes.map((mode, at) =>
    formatRounds(
      mode,
      events,
      results.map((round) => round[at]!),
    ),
  );
  console.log(`\n${events.toLocaleString('en-US')} events; both systems gave the same results.`);
  console.log(`Node ${process.version}, and Flink ${flinkVersion} on ${javaVersion}.`);
  console.log(`${availableParallelism()} cores of ${cpus()[0]?.model}.\n\n${tables.join('\n\n')}`);
}

await main().catch((error) => {
  console.error(`bench:flink: ${error instanceof Error ? error.message : error}`);
  process.exitCode = 1;
});
