import { fork } from 'node:child_process';
import { once } from 'node:events';
import { rmSync } from 'node:fs';
import { basename, resolve } from 'node:path';
import { build } from 'esbuild';
import { afterAll, beforeAll, onTestFinished } from 'vitest';

/** Gives a function that runs `file` as a process of its own. It is bundled first, so that it starts quickly. */
export function program(file: string) {
  const outfile = resolve('.cache/test-programs', `${basename(file, '.ts')}-${process.pid}.mjs`);
  beforeAll(() =>
    build({ entryPoints: [file], outfile, bundle: true, packages: 'external', platform: 'node', format: 'esm' }),
  );
  afterAll(() => rmSync(outfile, { force: true }));

  return (settings: object) => {
    const child = fork(outfile, [JSON.stringify(settings)], { stdio: 'pipe', execArgv: [] });
    const running = {
      child,
      /** What it has printed, one JSON value a line. */
      reports: [],
      stderr: '',
      /** Its exit code, or the signal that ended it. */
      ended: once(child, 'close').then(([code, signal]) => signal ?? code),
    };
    let rest = '';
    child.stdout.setEncoding('utf8').on('data', (text) => {
      const lines = (rest + text).split('\n');
      rest = lines.pop();
      running.reports.push(...lines.map((line) => JSON.parse(line)));
    });
    child.stderr.on('data', (text) => {
      running.stderr += text;
    });
    onTestFinished(() => void child.kill('SIGKILL'));
    return running;
  };
}
