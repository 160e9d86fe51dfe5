import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, openSync, readSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { describe, expect, it, onTestFinished } from 'vitest';
import { bundleProgram, testFolder } from '../../support/disk.js';
import { scratchFiles } from '../../support/reading.js';
import { textOf } from './support.js';

const program = bundleProgram(
  'test/sinks/files/programs/standard-streams.ts',
  join(scratchFiles().folder(), 'job.mjs'),
);

function start() {
  const child = spawn(process.execPath, [program]);
  onTestFinished(() => void child.kill());
  return child;
}

describe('/dev/stdin and /dev/stdout', () => {
  it('work in a process that Node has started', () => {
    const { stdout, stderr } = spawnSync(process.execPath, [program], { input: 'a\nb', encoding: 'utf8' });
    expect([stdout, stderr]).toEqual(['before\na\nb\nafter\n', '']);
  });

  it('go on from the place that the process has in a file, beside console.log', () => {
    const at = testFolder();
    writeFileSync(at('in'), 'taken\nleft\n');
    const files = [openSync(at('in'), 'r'), openSync(at('out'), 'w')];
    readSync(files[0], Buffer.alloc(6));
    spawnSync(process.execPath, [program], { stdio: [...files, 'inherit'] });
    for (const file of files) closeSync(file);
    expect(textOf(at('out'))).toBe('before\nleft\nafter\n');
  });

  it('let a stopped process end while its input is open and silent', async () => {
    const child = start();
    child.stdin.write('stop\n');
    expect(await Promise.all([text(child.stdout), once(child, 'exit')])).toEqual(['before\nstop\nafter\n', [0, null]]);
  });

  it('fail the stream, and not the process, when the reader has gone', async () => {
    const child = start();
    await once(child.stdout, 'data');
    await once(child.stdout.destroy(), 'close');
    child.stdin.end('a\n');
    expect(await Promise.all([text(child.stderr), once(child, 'exit')])).toEqual(['EPIPE\n', [0, null]]);
  });
});
