import { setTimeout as sleep } from 'node:timers/promises';
import { type Connection, scrub } from '../connection.js';
import { CODE, hasCode, isOutage, KafkaError } from '../errors.js';
import {
  type Callback,
  loadClient,
  type Metadata,
  type NativeAdmin,
  type NativeClient,
  type NativeError,
  type NativeModule,
} from './native.js';
import type { PartitionOffset } from './types.js';

/** The longest that one request may take. Each holds one of Node's few worker threads, so a long wait is many. */
export const REQUEST_MS = 5000;
/** How long a topic that has just been created may take to be known to every broker. */
const PROPAGATION_MS = 1500;

/** What a request for offsets takes, besides a time. */
export const EARLIEST = -2;
export const LATEST = -1;

export const COMMON_SETTINGS = {
  'allow.auto.create.topics': false,
  'reconnect.backoff.max.ms': 2000,
};

const REFUSED = /SASL authentication error|SSL handshake failed|certificate verify failed|SASL .* handshake failed/i;

/** What a consumer and a producer share: connecting, requests as promises, errors without secrets, and closing. */
export abstract class Client<N extends NativeClient> {
  protected native!: N;
  private module!: NativeModule;
  private closing: Promise<void> | undefined = undefined;
  private connected = false;
  private readonly underWay = new Set<Promise<unknown>>();
  /** Why a connection last failed. The client logs it, but answers a request only with "transport failure". */
  private lastFailure = '';

  /** Once `abandoned` gives true, no request is tried again. */
  constructor(
    readonly connection: Connection,
    private readonly abandoned: () => boolean = () => false,
  ) {}

  protected get closed(): boolean {
    return this.closing !== undefined;
  }

  protected abstract create(module: NativeModule): N;

  protected abstract disconnect(done: Callback): void;

  async connect(): Promise<this> {
    const { name, brokers, timeoutMs } = this.connection;
    this.module = await loadClient(name);
    this.native = this.attempt('the client refused its config', () => this.create(this.module));
    this.native.on('event.log', ({ fac, message }) => {
      if (fac === 'FAIL') this.lastFailure = message.replace(/^\[thrd:.*?\]: /, '');
    });
    // Without a listener, a token callback that fails would end the process.
    this.native.on('error', ({ message }) => {
      this.lastFailure = message;
    });
    const deadline = Date.now() + timeoutMs;
    // A short first try finds wrong credentials at once; longer ones suit a slow network.
    for (let tryMs = 1000; ; tryMs *= 2) {
      const timeout = Math.max(1, Math.min(tryMs, deadline - Date.now()));
      try {
        await this.call(`could not connect to ${brokers}`, (done) => {
          this.native.connect({ timeout }, (error) => {
            this.connected = !error;
            done(error);
          });
        });
        return this;
      } catch (error) {
        if (!isOutage(error)) throw error;
        const message = this.lastFailure || 'no answer';
        if (REFUSED.test(message)) throw this.error(`could not sign in to ${brokers}. Check config`, { message });
        if (Date.now() >= deadline || this.closed || this.abandoned()) {
          throw this.error(`no broker at ${brokers} answered within ${timeoutMs} ms`, {
            message,
            code: CODE.transport,
          });
        }
      }
    }
  }

  /** The number of partitions of `topic`. Fails if there is no such topic. */
  async partitionCount(topic: string, patienceMs = PROPAGATION_MS): Promise<number> {
    const { name, brokers } = this.connection;
    for (const deadline = Date.now() + patienceMs; ; await sleep(100)) {
      const count = await this.retry(() => this.knownPartitionCount(topic));
      if (count > 0) return count;
      if (Date.now() >= deadline) {
        const message = `${name}: there is no topic ${topic} at ${brokers}, or this user may not see it. Create it first.`;
        throw new KafkaError(message, CODE.unknownTopic);
      }
    }
  }

  /** As `partitionCount`, but asks once, and gives 0 for an unknown topic. */
  async knownPartitionCount(topic: string): Promise<number> {
    const { topics } = await this.call<Metadata>(`could not look up the topic ${topic}`, (done) =>
      this.native.getMetadata({ topic, timeout: REQUEST_MS }, done),
    );
    return topics.find((known) => known.name === topic)?.partitions.length ?? 0;
  }

  /**
   * Waits until every partition of `topic` is served, and gives their number. A new one is announced a moment before
   * that, and a broker that refuses a producer's first batch but takes its second will never take the first.
   */
  async untilServed(topic: string, patienceMs?: number): Promise<number> {
    const length = await this.partitionCount(topic, patienceMs);
    const what = `the topic ${topic} cannot be written to`;
    const ends = Array.from({ length }, (_, partition) => ({ topic, partition, offset: { timestamp: LATEST } }));
    await this.retry(async () => {
      const found = await this.administer<PartitionOffset[]>(what, (admin, done) =>
        admin.listOffsets(ends, { timeout: REQUEST_MS }, done),
      );
      this.checkServed(what, found);
    });
    return length;
  }

  /** Creates a topic with the brokers' default replication, unless it exists. Gives its number of partitions. */
  async ensureTopic(topic: string, partitions: number, config: Readonly<Record<string, string>>): Promise<number> {
    const known = await this.retry(() => this.knownPartitionCount(topic));
    if (known > 0) return this.untilServed(topic);
    const description = { topic, num_partitions: partitions, replication_factor: -1, config };
    const create = (): Promise<unknown> =>
      this.administer(`could not create the topic ${topic}`, (admin, done) =>
        admin.createTopic(description, REQUEST_MS, done),
      );
    await this.retry(create).catch((error) => {
      if (!hasCode(error, CODE.topicExists)) throw error;
    });
    return this.untilServed(topic, this.connection.timeoutMs);
  }

  /** Waits for the requests under way, since the client frees what they use. */
  close(): Promise<void> {
    this.closing ??= Promise.allSettled(this.underWay).then(async () => {
      if (this.connected) await new Promise((resolve) => this.disconnect(resolve));
    });
    return this.closing;
  }

  protected checkServed(what: string, found: readonly PartitionOffset[]): void {
    if (found.every(({ offset }) => offset >= 0)) return;
    throw this.error(what, { message: 'a partition has no leader', code: CODE.leaderNotAvailable });
  }

  protected error(what: string, { message, code = -1, isRetriable }: NativeError): KafkaError {
    const text = `${this.connection.name}: ${what}: ${scrub(this.connection, message)}`;
    return new KafkaError(text, code, isRetriable ? 'retry' : undefined);
  }

  protected attempt<T>(what: string, action: () => T): T {
    try {
      return action();
    } catch (error) {
      throw this.error(what, error as NativeError);
    }
  }

  protected call<T>(what: string, request: (done: Callback<T>) => void): Promise<T> {
    if (this.closed) return Promise.reject(this.error(what, { message: 'the client has been closed' }));
    const answer = new Promise<T>((resolve, reject) => {
      this.attempt(what, () =>
        request((error, result) => (error ? reject(this.error(what, error)) : resolve(result!))),
      );
    });
    const forget = (): boolean => this.underWay.delete(answer);
    this.underWay.add(answer);
    answer.then(forget, forget);
    return answer;
  }

  /** Makes a request with an admin client of its own. One that shares a connection can deadlock on its lock. */
  protected administer<T>(what: string, request: (admin: NativeAdmin, done: Callback<T>) => void): Promise<T> {
    return this.call(what, (done) => {
      const { config, brokers } = this.connection;
      const admin = this.module.AdminClient.create({ ...config, 'bootstrap.servers': brokers }, { error: () => {} });
      request(admin, (error, result) => {
        admin.disconnect();
        done(error, result);
      });
    });
  }

  /** Repeats `action` through an outage of up to `patienceMs`. */
  protected async retry<T>(action: () => Promise<T>, patienceMs = this.connection.timeoutMs): Promise<T> {
    for (const deadline = Date.now() + patienceMs; ; await sleep(50)) {
      try {
        return await action();
      } catch (error) {
        if (!isOutage(error) || Date.now() >= deadline || this.closed || this.abandoned()) throw error;
      }
    }
  }
}
