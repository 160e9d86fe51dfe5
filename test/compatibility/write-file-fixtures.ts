// Stores a checkpoint for each job of format-1-files.ts that has none yet. Run it with `rxjs-event-time` resolving to
// the release whose format is to be kept.
import { cpSync, existsSync, mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join, resolve } from 'node:path';
import { fileCheckpoints } from 'rxjs-event-time/node';
import { read, readingJobs, write, writeOldOutput } from './format-1-files.js';

const fixtures = resolve('test/fixtures/checkpoints/format-1-files');

function enterNewFolder() {
  process.chdir(mkdtempSync(join(tmpdir(), 'fixture-')));
}

/** Copies the current folder as it is, but for the lock and the checkpoint to fall back to, which could hide a fault. */
function keepAs(name: string) {
  const folder = join(fixtures, name);
  if (existsSync(folder)) return;
  cpSync('.', folder, { recursive: true, filter: (path) => !basename(path).startsWith('lock-') });
  for (const older of readdirSync(join(folder, 'state')).sort().slice(0, -1)) rmSync(join(folder, 'state', older));
}

for (const [name, job] of Object.entries(readingJobs)) {
  enterNewFolder();
  mkdirSync('in');
  await job.prepare();
  const stop = new AbortController();
  if (job.stopAt === undefined) setTimeout(() => stop.abort(), 1000);
  writeFileSync('emitted.json', `${(await read(job, job.stopAt, stop)).length}\n`);
  keepAs(name);
}

/** A store that keeps what a kill would leave just before and just after it writes the checkpoint `id`. */
function watchedStore(id: number, output: string) {
  const store = fileCheckpoints('state');
  const writeCheckpoint = store.write.bind(store);
  store.write = async (given, bytes) => {
    if (given === id) keepAs(`killed-before-the-checkpoint-of-${output}`);
    await writeCheckpoint(given, bytes);
    if (given === id) keepAs(`killed-after-the-checkpoint-of-${output}`);
  };
  return store;
}

enterNewFolder();
writeOldOutput();
await write(watchedStore(2, 'first-output'), 0);
await write(watchedStore(3, 'later-output'), 10);
keepAs('stopped-after-later-output');
