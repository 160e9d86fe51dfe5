// Installs the package as a user would, from a tarball and from a git URL, and runs a program with it.
import { copyFileSync, existsSync, mkdirSync, mkdtempSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { conclude, run, scratchFolder } from './support.js';

/** The oldest release that the package supports, and the newest long-term one. */
const NODE_VERSIONS = ['20.0.0', '26'];
const scratch = scratchFolder();
const problems: string[] = [];

function installInEmptyFolder(name: string, packages: readonly string[]): string {
  const folder = join(scratch, name);
  mkdirSync(folder);
  writeFileSync(join(folder, 'package.json'), '{ "private": true }\n');
  run('npm', ['install', '--no-audit', '--no-fund', '--prefer-offline', ...packages], folder);
  return folder;
}

/** Compiles the program as ESM and as CommonJS, with the package's declarations checked too. */
function installApp(name: string, source: string): string[] {
  const app = installInEmptyFolder(name, [source, 'rxjs@7', '@types/node@20']);
  if (existsSync(join(app, 'node_modules/@confluentinc'))) problems.push(`${name}: the Kafka client came with it`);
  if (existsSync(join(app, 'node_modules/pg'))) problems.push(`${name}: pg came with it`);
  if (existsSync(join(app, 'node_modules/lmdb'))) problems.push(`${name}: lmdb came with it`);
  for (const file of ['job.mts', 'job.cts']) copyFileSync('scripts/checks/app/job.mts', join(app, file));
  const flags = '--strict --exactOptionalPropertyTypes --noUncheckedIndexedAccess --module node16 --target es2022';
  const tsc = resolve('node_modules/typescript/bin/tsc');
  run(process.execPath, [tsc, ...flags.split(' '), '--lib', 'es2022', 'job.mts', 'job.cts'], app);
  return [join(app, 'job.mjs'), join(app, 'job.cjs')];
}

function runAll(node: string, programs: readonly string[]): void {
  const version = run(node, ['--version']).trim();
  for (const program of programs) {
    try {
      const printed = run(node, [program], mkdtempSync(join(scratch, 'run-')));
      if (printed !== 'done\n') throw new Error(`${program} stopped early, having printed: ${printed}`);
      console.log(`  ${program.slice(scratch.length + 1)} runs on Node ${version}`);
    } catch (error) {
      problems.push(`on Node ${version}: ${(error as Error).message}`);
    }
  }
}

function runJest(source: string): void {
  const app = installInEmptyFolder('jest', [source, 'rxjs@7', 'jest@30', 'jest-environment-jsdom@30']);
  copyFileSync('scripts/checks/app/job.test.cjs', join(app, 'job.test.js'));
  for (const environment of ['node', 'jsdom']) {
    try {
      run(process.execPath, ['node_modules/jest/bin/jest.js', `--env=${environment}`], app);
      console.log(`  a user's tests pass in Jest's ${environment} environment`);
    } catch (error) {
      problems.push((error as Error).message);
    }
  }
}

const tarball = run('npm', ['pack', '--silent', '--pack-destination', scratch]).trim().split('\n').at(-1)!;
const packed = installApp('packed', join(scratch, tarball));
runAll(process.execPath, packed);
for (const version of NODE_VERSIONS) {
  runAll(join(installInEmptyFolder(`node-${version}`, [`node@${version}`]), 'node_modules/node/bin/node'), packed);
}
runJest(join(scratch, tarball));

// A git URL gives what is committed, and npm builds that through `prepare`.
const commit = run('git', ['rev-parse', 'HEAD']).trim();
runAll(process.execPath, installApp('git', `git+${pathToFileURL('.').href.replace(/\/$/, '')}#${commit}`));

conclude(problems, 'the package installs and runs, from a tarball and from a git URL, and under Jest');
