import assert from 'node:assert/strict';
import { fork } from 'node:child_process';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { build } from 'esbuild';
import { isPiece } from '../support/memory-store.js';

const hashes = (folder: string) =>
  readdirSync(folder)
    .filter((name) => name.endsWith('.jsonl'))
    .map((name) => [
      name,
      createHash('sha256')
        .update(readFileSync(join(folder, name)))
        .digest('hex'),
    ]);

function isMidCheckpoint(folder: string) {
  const names = existsSync(folder) ? readdirSync(folder) : [];
  const newest = names
    .filter((name) => name.startsWith('checkpoint-'))
    .sort()
    .at(-1);
  return newest !== undefined && (newest.endsWith('.tmp') || isPiece(readFileSync(join(folder, newest))));
}

/**
 * Kills a job again and again, in memory or on disk by chance, and throws unless its files come out as those of a run
 * left alone. It begins a new job whenever one has ended, until there have been `kills`.
 */
export async function soak(kills: number, events: number, seed: number, onJob = (_tally) => {}) {
  mkdirSync('.cache', { recursive: true });
  const root = mkdtempSync(resolve('.cache/soak-'));
  const program = join(root, 'job.mjs');
  const random = () => {
    seed = (Math.imul(seed, 1664525) + 1013904223) >>> 0;
    return seed / 2 ** 32;
  };
  /** The longest that a run goes on: a part of what the whole job takes on this machine. */
  let lifeMs = 0;
  /** Gives whether it was killed. One kill in ten comes while it loads. */
  const run = async (cwd: string, mode: string, kill: boolean) => {
    mkdirSync(cwd, { recursive: true });
    const child = fork(program, [String(events), mode], { cwd, execArgv: [], silent: true });
    let [timer, messages] = [undefined, ''];
    const arm = (ms: number) => {
      timer = setTimeout(() => child.kill('SIGKILL'), ms);
    };
    if (kill && random() < 0.1) arm(lifeMs * random());
    else if (kill) child.once('message', () => arm(lifeMs * random()));
    child.stderr.on('data', (text) => (messages += text));
    const [code, signal] = await once(child, 'close');
    clearTimeout(timer);
    assert.equal(messages, '');
    assert.ok(code === 0 || signal === 'SIGKILL', `the job ended with ${signal ?? code}`);
    return code !== 0;
  };
  const tally = { jobs: 0, kills: 0, midCheckpoint: 0 };
  try {
    await build({
      entryPoints: ['test/soak/job.ts'],
      outfile: program,
      bundle: true,
      packages: 'external',
      platform: 'node',
      format: 'esm',
    });
    const beganAt = performance.now();
    await run(join(root, 'alone'), 'alone', false);
    lifeMs = (performance.now() - beganAt) / 4;
    const expected = hashes(join(root, 'alone'));
    assert.equal(expected.length, 7);
    for (const folder = join(root, 'killed'); tally.kills < kills; rmSync(folder, { recursive: true })) {
      while (await run(folder, random() < 0.5 ? 'disk' : 'memory', tally.kills < kills)) {
        tally.kills++;
        if (isMidCheckpoint(join(folder, 'checkpoints'))) tally.midCheckpoint++;
      }
      assert.deepEqual(hashes(folder), expected);
      tally.jobs++;
      onJob(tally);
    }
    return tally;
  } finally {
    rmSync(root, { recursive: true });
  }
}
