import { spawnSync } from 'node:child_process';
import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** The name that each entry point is imported by, and its module. */
export const ENTRY_POINTS = {
  'rxjs-event-time': 'index',
  'rxjs-event-time/node': 'node',
  'rxjs-event-time/kafka': 'kafka',
  'rxjs-event-time/postgres': 'postgres',
  'rxjs-event-time/testing': 'testing',
};

/** The files below a folder whose names end so, sorted, with forward slashes. */
export function filesUnder(folder: string, ending: string): string[] {
  return readdirSync(folder, { recursive: true, encoding: 'utf8' })
    .map((path) => `${folder}/${path.replaceAll('\\', '/')}`)
    .filter((path) => path.endsWith(ending) && !path.includes('/node_modules/'))
    .sort();
}

/** An empty folder that is removed when the process ends. */
export function scratchFolder(): string {
  const folder = mkdtempSync(join(tmpdir(), 'rxjs-event-time-'));
  process.on('exit', () => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** Runs a program and gives what it printed. If it fails, throws all of its output. */
export function run(program: string, args: readonly string[], cwd = '.'): string {
  const result = spawnSync(program, args, { cwd, encoding: 'utf8', timeout: 900_000 });
  if (result.status === 0) return result.stdout;
  throw new Error(`${program} ${args.join(' ')} failed\n${result.error ?? ''}${result.stdout}${result.stderr}`);
}

/** Ends a check: it fails if there is any problem. */
export function conclude(problems: readonly string[], summary: string): void {
  for (const problem of problems) console.error(`✗ ${problem}`);
  if (problems.length > 0) process.exitCode = 1;
  else console.log(`✓ ${summary}`);
}
