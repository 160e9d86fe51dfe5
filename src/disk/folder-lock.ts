/*
 * A lock on a folder that ends with the process that holds it.
 *
 * The holder listens on a Unix socket in the folder. The kernel closes it when the process dies, so a socket that
 * refuses a connection is left over for certain. No process id is compared, since those are reused and differ between
 * containers, and no time-out is waited for.
 *
 * Each contender listens under a name of its own first, and looks for others second. Of two, at least one therefore
 * sees the other. Both may, so each stands back and tries again after a random pause.
 */
import { createHash, randomBytes } from 'node:crypto';
import { existsSync } from 'node:fs';
import { mkdir, open, readdir, realpath, unlink } from 'node:fs/promises';
import { connect, createServer, type Server } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { errorCode } from './errors.js';

export interface FolderLock {
  /** False once the lock was deleted, or taken by another machine, to which a socket of this one looks dead. */
  isHeld(): boolean;
  release(): Promise<void>;
}

const SOCKET_NAME = /^lock-[0-9a-f]{12}$/;
/** A socket's address is cut at 103 bytes on macOS and at 107 on Linux. This leaves room for the name. */
const MAX_FOLDER_BYTES = 85;
const NO_SOCKETS = ['ENOTSUP', 'EOPNOTSUPP', 'EPERM', 'EINVAL', 'ENOSYS', 'ENAMETOOLONG'];
const ATTEMPTS = 6;

function listen(address: string): Promise<Server> {
  return new Promise((resolve, reject) => {
    const server = createServer((socket) => socket.destroy()).unref();
    server.on('error', reject);
    // Writable by all, so that a run under another user can tell whether this one is alive.
    server.listen({ path: address, exclusive: true, writableAll: true }, () => resolve(server));
  });
}

function close(server: Server): Promise<void> {
  return new Promise((resolve) => server.close(() => resolve()));
}

function isAlive(address: string): Promise<boolean> {
  return new Promise((resolve) => {
    const socket = connect(address, () => {
      socket.destroy();
      resolve(true);
    });
    socket.on('error', (error) => resolve(!['ECONNREFUSED', 'ENOENT', 'ENOTSOCK'].includes(errorCode(error) ?? '')));
  });
}

/** Whether `name` is the only live socket in the folder. Removes the dead ones. */
async function isAlone(folder: string, name: string): Promise<boolean> {
  const names = await readdir(folder);
  for (const other of names) {
    if (other === name || !SOCKET_NAME.test(other)) continue;
    if (await isAlive(join(folder, other))) return false;
    // Not `rm`, which looks at the socket first: after that, Node's next import may fail to follow a symbolic link.
    await unlink(join(folder, other)).catch((error: NodeJS.ErrnoException) => {
      if (error.code !== 'ENOENT') throw error;
    });
  }
  return names.includes(name);
}

async function tryLock(folder: string): Promise<FolderLock | undefined> {
  const isLong = Buffer.byteLength(folder) > MAX_FOLDER_BYTES;
  if (isLong && process.platform !== 'linux') {
    throw Object.assign(new Error(`${folder} is too long a path for a socket`), { code: 'ENAMETOOLONG' });
  }
  const handle = isLong ? await open(folder, 'r') : undefined;
  const shortPath = handle ? `/proc/self/fd/${handle.fd}` : folder;
  const name = `lock-${randomBytes(6).toString('hex')}`;
  let server: Server | undefined;
  const release = async (): Promise<void> => {
    if (server) await close(server);
    await handle?.close();
  };
  try {
    server = await listen(join(shortPath, name));
    if (await isAlone(shortPath, name)) return { isHeld: () => existsSync(join(folder, name)), release };
  } catch (error) {
    await release();
    throw error;
  }
  await release();
  return undefined;
}

async function lockWithSocket(folder: string): Promise<FolderLock | undefined> {
  for (let attempt = 1; ; attempt++) {
    const lock = await tryLock(folder);
    if (lock || attempt === ATTEMPTS) return lock;
    await sleep(Math.random() * 20 * attempt);
  }
}

/** Windows lets one process at a time listen on a named pipe. */
async function lockWithPipe(name: string): Promise<FolderLock | undefined> {
  try {
    const server = await listen(`\\\\.\\pipe\\${name}`);
    return { isHeld: () => true, release: () => close(server) };
  } catch (error) {
    if (errorCode(error) === 'EADDRINUSE') return undefined;
    throw error;
  }
}

/** Locks a folder that exists. Gives undefined if another holds it, in this process or any other. */
export async function lockFolder(folder: string): Promise<FolderLock | undefined> {
  const real = await realpath(folder);
  const name = `rxjs-event-time-${createHash('sha256').update(real).digest('hex').slice(0, 16)}`;
  if (process.platform === 'win32') return lockWithPipe(name);
  try {
    return await lockWithSocket(real);
  } catch (error) {
    if (!NO_SOCKETS.includes(errorCode(error) ?? '')) throw error;
    // This folder cannot hold a socket, so one that is named after it stands in.
    const standIn = join(tmpdir(), name);
    await mkdir(standIn, { recursive: true });
    return lockWithSocket(standIn);
  }
}
