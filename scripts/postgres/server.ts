// A PostgreSQL server of one's own, for tests, samples and benchmarks. It listens only on a socket in its own folder.
import { type ChildProcess, execFileSync, spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { chownSync, existsSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import pg from 'pg';

const DEBIAN = '/usr/lib/postgresql';
const USER = 'tester';

export interface PostgresServer {
  /** Makes an empty database, and gives its URL. */
  newDatabase(): Promise<string>;
  /** Ends the server as an administrator would, or with no shutdown, so that it has to recover. */
  halt(how: 'shutdown' | 'crash'): Promise<void>;
  start(): Promise<void>;
  /** Ends it, and deletes its data. */
  stop(): Promise<void>;
}

/** The folder with the server's programs: the newest of Debian's, or one on the PATH. */
export function postgresPrograms(): string | undefined {
  const versions = existsSync(DEBIAN) ? readdirSync(DEBIAN).sort((a, b) => Number(b) - Number(a)) : [];
  const folders = [...versions.map((version) => join(DEBIAN, version, 'bin')), ...process.env.PATH!.split(delimiter)];
  return folders.find((folder) => ['initdb', 'postgres'].every((name) => existsSync(join(folder, name))));
}

/** PostgreSQL refuses to run as root. */
function account(): { uid: number; gid: number } | undefined {
  if (process.getuid?.() !== 0) return undefined;
  const id = (flag: string): number => Number(execFileSync('id', [flag, 'nobody'], { encoding: 'utf8' }));
  return { uid: id('-u'), gid: id('-g') };
}

/** Without `fsync` it is much quicker, and loses nothing unless the machine itself goes down. */
export async function startPostgres({ fsync = false } = {}): Promise<PostgresServer> {
  const programs = postgresPrograms();
  if (!programs) throw new Error('PostgreSQL is not installed. On Debian: apt-get install postgresql');
  const folder = mkdtempSync(join(tmpdir(), 'postgres-'));
  const owner = account();
  const as = { ...owner, cwd: folder, env: { LC_ALL: 'C' } };
  const password = randomUUID();
  const urlOf = (database: string): string =>
    `postgres://${USER}:${password}@${encodeURIComponent(folder)}:5432/${database}`;
  let server: ChildProcess | undefined;
  let databases = 0;

  const cleanUp = (): void => {
    server?.kill('SIGQUIT');
    rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
  };
  process.once('exit', cleanUp);
  if (owner) chownSync(folder, owner.uid, owner.gid);
  writeFileSync(join(folder, 'password'), password, { mode: 0o644 });
  const setup = `-D data -U ${USER} --pwfile=password --auth=scram-sha-256 --encoding=UTF8 --no-sync`;
  execFileSync(join(programs, 'initdb'), setup.split(' '), as);

  async function start(): Promise<void> {
    const flags = ['-D', 'data', '-k', folder, '-c', 'listen_addresses=', '-c', `fsync=${fsync}`];
    const started = spawn(join(programs!, 'postgres'), flags, { ...as, stdio: ['ignore', 'ignore', 'pipe'] });
    server = started;
    await new Promise<void>((resolve, reject) => {
      let log = '';
      started.once('error', reject).once('exit', () => reject(new Error(`PostgreSQL did not start:\n${log}`)));
      started.stderr.on('data', (text) => {
        log = log.slice(-4000) + text;
        if (log.includes('ready to accept connections')) resolve();
      });
    });
  }

  async function halt(how: 'shutdown' | 'crash'): Promise<void> {
    const halted = server;
    server = undefined;
    if (halted?.kill(how === 'crash' ? 'SIGQUIT' : 'SIGINT')) await once(halted, 'exit');
  }

  await start();
  return {
    start,
    halt,
    async newDatabase() {
      const name = `database_${++databases}`;
      const client = new pg.Client({ connectionString: urlOf('postgres') });
      await client.connect();
      await client.query(`create database ${name}`).finally(() => client.end());
      return urlOf(name);
    },
    async stop() {
      await halt('crash');
      process.off('exit', cleanUp);
      cleanUp();
    },
  };
}
