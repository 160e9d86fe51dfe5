import { constants, createReadStream, open } from 'node:fs';
import { stat } from 'node:fs/promises';
import { Socket } from 'node:net';
import { addAbortSignal, PassThrough, type Readable } from 'node:stream';
import { promisify } from 'node:util';

export const STANDARD_INPUT = '/dev/stdin';

async function streamOf(path: string): Promise<Readable> {
  if (path === STANDARD_INPUT) return process.stdin;
  // A plain read of a silent pipe takes up a thread, and cannot be called off. Only Linux tells a socket of its end.
  if (process.platform !== 'linux' || !(await stat(path)).isFIFO()) return createReadStream(path);
  return new Socket({ fd: await promisify(open)(path, constants.O_RDONLY | constants.O_NONBLOCK), writable: false });
}

/** The bytes of a pipe, a device or the standard input. A read that waits for more fails once `signal` is aborted. */
export class Pipe {
  private readonly chunks: AsyncIterator<Buffer>;

  private constructor(private readonly stream: PassThrough) {
    this.chunks = stream[Symbol.asyncIterator]();
  }

  static async open(path: string, signal: AbortSignal): Promise<Pipe> {
    const source = await streamOf(path);
    // A failure reaches the reader through the iterator.
    const stream = new PassThrough().on('error', () => {});
    const fail = (error: Error): unknown => stream.destroy(error);
    source.on('error', fail).pipe(stream);
    stream.on('close', () => {
      // The standard input is the process's, and may be read again.
      if (path === STANDARD_INPUT) source.off('error', fail).pause();
      else source.destroy();
    });
    return new Pipe(addAbortSignal(signal, stream));
  }

  async read(): Promise<Uint8Array> {
    return (await this.chunks.next()).value ?? new Uint8Array(0);
  }

  async close(): Promise<void> {
    this.stream.destroy();
  }
}
