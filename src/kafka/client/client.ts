import { setTimeout as sleep } from 'node:timers/promises';
import { type Connection, scrub } from './connection.js';
import { CODE, hasCode, isOutage, KafkaError } from './errors.js';
import {
  type Callback,
  loadClient,
  type NativeAdmin,
  type NativeClient,
  type NativeError,
  type NativeModule,
  type NativeTopic,
} from './native.js';
import { type PartitionOffset, placeOf, type TopicDescription, type TopicPartition } from './types.js';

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

const NO_TOPIC_ID = /^A+$/;
const REFUSED = /SASL authentication error|SSL handshake failed|certificate verify failed|SASL .* handshake failed/i;

/** What a consumer and a producer share: connecting, requests as promises, errors without secrets, and closing. */
export abstract class Client<N extends NativeClient> {
  protected native!: N;
  protected admin!: NativeAdmin;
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

  get closed(): boolean {
    return this.closing !== undefined;
  }

  protected abstract create(module: NativeModule): N;

  protected abstract disconnect(done: Callback): void;

  /** The first request is about `topic`, which need not exist. */
  async connect(topic: string): Promise<this> {
    const { name, brokers, timeoutMs } = this.connection;
    const module = await loadClient(name);
    this.native = this.attempt('the client refused its config', () => this.create(module));
    this.native.on('event.log', ({ fac, message }) => {
      if (fac === 'FAIL') this.lastFailure = message.replace(/^\[thrd:.*?\]: /, '');
    });
    // Without a listener, a token callback that fails would end the process.
    this.native.on('error', ({ message }) => {
      this.lastFailure = message;
    });
    const deadline = performance.now() + timeoutMs;
    // A short first try finds wrong credentials at once; longer ones suit a slow network.
    for (let tryMs = 1000; ; tryMs *= 2) {
      const timeout = Math.max(1, Math.min(tryMs, Math.ceil(deadline - performance.now())));
      try {
        await this.call(`could not connect to ${brokers}`, (done) => {
          this.native.connect({ topic, allTopics: false, timeout }, (error) => {
            this.connected = !error;
            done(error);
          });
        });
        // It copies the client's lock as it stands, so one made while a request is under way would wait for ever.
        this.admin = module.AdminClient.createFrom(this.native);
        return this;
      } catch (error) {
        if (!isOutage(error)) throw error;
        const message = this.lastFailure || 'no answer';
        if (REFUSED.test(message)) throw this.error(`could not sign in to ${brokers}. Check config`, { message });
        if (performance.now() >= deadline || this.closed || this.abandoned()) {
          throw this.error(`no broker at ${brokers} answered within ${timeoutMs} ms`, {
            message,
            code: CODE.transport,
          });
        }
      }
    }
  }

  /** Fails if there is no such topic. */
  async describe(topic: string, patienceMs = PROPAGATION_MS): Promise<TopicDescription> {
    const { name, brokers } = this.connection;
    for (const deadline = performance.now() + patienceMs; ; await sleep(100)) {
      const found = await this.retry(() => this.lookUp(topic));
      if (found) return found;
      if (performance.now() >= deadline) {
        const message = `${name}: there is no topic ${topic} at ${brokers}, or this user may not see it. Create it first.`;
        throw new KafkaError(message, CODE.unknownTopic);
      }
    }
  }

  /** As `describe`, but asks once, and gives undefined for an unknown topic. */
  async lookUp(topic: string): Promise<TopicDescription | undefined> {
    const what = `could not look up the topic ${topic}`;
    const timeout = REQUEST_MS;
    // The question goes to the broker that the last metadata named as the controller, which may since have died.
    await this.call(what, (done) => this.native.getMetadata({ topic, allTopics: false, timeout }, done));
    const [found] = await this.call<NativeTopic[]>(what, (done) =>
      this.admin.describeTopics([topic], { timeout }, done),
    );
    const { topicId, partitions, error } = found!;
    if (error?.code === CODE.unknownTopic || error?.code === CODE.topicAuthorization) return undefined;
    if (error) throw this.error(what, error);
    return {
      id: NO_TOPIC_ID.test(topicId.base64) ? undefined : topicId.base64,
      partitions: partitions.length,
      // A partition that is being moved has more for a while.
      replicas: partitions.reduce((least, { replicas }) => Math.min(least, replicas.length), Infinity),
    };
  }

  /** For each partition, the offset after its last acknowledged record, even one in a transaction that is open. */
  async highWatermarks(partitions: readonly TopicPartition[]): Promise<number[]> {
    if (partitions.length === 0) return [];
    const what = `could not look up offsets of ${partitions[0]!.topic}`;
    const ends = partitions.map(({ topic, partition }) => ({ topic, partition, offset: { timestamp: LATEST } }));
    return this.retry(async () => {
      const found = await this.call<PartitionOffset[]>(what, (done) =>
        this.admin.listOffsets(ends, { timeout: REQUEST_MS }, done),
      );
      const byName = new Map(found.map((end) => [placeOf(end), end.offset]));
      return this.served(
        what,
        partitions.map((partition) => byName.get(placeOf(partition))),
      );
    });
  }

  /**
   * Waits until every partition of `topic` is served. A new one is announced a moment before that, and a broker that
   * refuses a producer's first batch but takes its second will never take the first.
   */
  async untilServed(topic: string, patienceMs?: number): Promise<TopicDescription> {
    const found = await this.describe(topic, patienceMs);
    await this.highWatermarks(Array.from({ length: found.partitions }, (_, partition) => ({ topic, partition })));
    return found;
  }

  /** Creates a topic, unless it exists. -1 replicas are the brokers' default. */
  async ensureTopic(
    topic: string,
    partitions: number,
    replicas: number,
    config: Readonly<Record<string, string>>,
  ): Promise<TopicDescription> {
    const description = { topic, num_partitions: partitions, replication_factor: replicas, config };
    await this.retry(async () => {
      if (await this.lookUp(topic)) return;
      await this.call(`could not create the topic ${topic}`, (done) =>
        this.admin.createTopic(description, REQUEST_MS, done),
      );
    }).catch((error) => {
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

  protected served(what: string, offsets: (number | undefined)[]): number[] {
    if (offsets.every((offset): offset is number => offset !== undefined && offset >= 0)) return offsets;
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

  /** Repeats `action` through an outage of up to `patienceMs`. */
  protected async retry<T>(action: () => Promise<T>, patienceMs = this.connection.timeoutMs): Promise<T> {
    for (const deadline = performance.now() + patienceMs; ; await sleep(50)) {
      try {
        return await action();
      } catch (error) {
        if (!isOutage(error) || performance.now() >= deadline || this.closed || this.abandoned()) throw error;
      }
    }
  }
}
