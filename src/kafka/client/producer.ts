import { setImmediate as nextTurn } from 'node:timers/promises';
import { Client, COMMON_SETTINGS, REQUEST_MS } from './client.js';
import type { Connection } from './connection.js';
import type { Consumer } from './consumer.js';
import { CODE, hasCode, KafkaError } from './errors.js';
import type { Callback, NativeError, NativeModule, NativeProducer } from './native.js';
import type { OutgoingRecord, PartitionOffset } from './types.js';

const FLUSH_STEP_MS = 250;

/** Writes records in order, each once, with keys on the partitions that Java's producer would choose. */
export class Producer extends Client<NativeProducer> {
  /** How many records it has been given. */
  sent = 0;
  private failure: KafkaError | undefined = undefined;
  /** The topics of the records that the brokers may not have yet. */
  private readonly unflushed = new Set<string>();

  override async connect(topic: string): Promise<this> {
    await super.connect(topic);
    // Callbacks, such as one that renews a token, run only when the client is polled.
    this.native.setPollInterval(500);
    return this;
  }

  /** Queues a record. The queue has no bound of its own: callers wait for `flush`. */
  send({ topic, partition = -1, value, key, timestamp, headers }: OutgoingRecord): void {
    try {
      if (this.closed) throw new Error('the client has been closed');
      this.native.produce(topic, partition, value, key, timestamp, undefined, headers);
      this.sent++;
      this.unflushed.add(topic);
    } catch (error) {
      throw this.failure ?? this.error(`could not write to ${topic}`, error as NativeError);
    }
  }

  /** Resolves once the brokers have all that was sent. It ends even in an outage, since each record times out. */
  async flush(patienceMs = Infinity): Promise<void> {
    const { sent } = this;
    const what = `could not write to ${[...this.unflushed].join(' or ') || 'the brokers'}`;
    await this.retry(() => this.call(what, (done) => this.native.flush(FLUSH_STEP_MS, done)), patienceMs);
    if (sent === this.sent) this.unflushed.clear();
    // A report of failure travels apart from the answer, and may be a turn behind it.
    await nextTurn();
    if (this.failure) throw this.failure;
  }

  protected settings(): object {
    return {
      partitioner: 'murmur2_random',
      'enable.idempotence': true,
      ...COMMON_SETTINGS,
      'queue.buffering.max.messages': 0,
      ...this.connection.config,
      'bootstrap.servers': this.connection.brokers,
      'delivery.report.only.error': true,
      dr_cb: true,
    };
  }

  protected create(module: NativeModule): NativeProducer {
    const native = new module.Producer(this.settings());
    native.on('delivery-report', (error, { topic }) => {
      // One record's failure has the others purged, and their reports may come first.
      const known = this.failure !== undefined && !hasCode(this.failure, CODE.purged, CODE.purgedInFlight);
      if (error && !known) this.failure = this.error(`could not write to ${topic}`, error);
    });
    return native;
  }

  protected disconnect(done: Callback): void {
    this.native.disconnect(0, done);
  }
}

/** How long a step of a commit may take. A client that is stuck after an outage stays so, and must be replaced. */
const COMMIT_STEP_MS = 10_000;
/** Records get longer than that, enough for a network as slow as this. */
const SLOWEST_BYTES_PER_MS = 500;

/** The errors that another try would meet again. */
const FOR_GOOD: readonly number[] = [
  CODE.messageTooLarge,
  CODE.batchTooLarge,
  CODE.invalidTimestamp,
  CODE.policyViolation,
  CODE.invalidRecord,
  CODE.topicAuthorization,
  CODE.groupAuthorization,
  CODE.transactionAuthorization,
];

/** A producer that always has a transaction open, from `begin` on. */
export class TransactionalProducer extends Producer {
  private readonly timeoutMs: number;
  private begun = false;
  private unflushedBytes = 0;
  /** When the open transaction got its first record, from which the brokers time it. */
  private openedAt: number | undefined = undefined;

  /** A transaction lasts about `lastsMs`, and times out a minute later than that, within the brokers' usual limit. */
  constructor(
    connection: Connection,
    private readonly transactionalId: string,
    lastsMs: number,
    abandoned?: () => boolean,
  ) {
    super(connection, abandoned);
    this.timeoutMs = Number(
      connection.config['transaction.timeout.ms'] ?? Math.min(Math.ceil(lastsMs) + 60_000, 900_000),
    );
    if (lastsMs >= this.timeoutMs) {
      throw new Error(`${connection.name}: checkpoint.every must be below transaction.timeout.ms, ${this.timeoutMs}`);
    }
  }

  /** Fences any earlier producer of the same id, settles the transaction that it left, and opens the first. */
  async begin(): Promise<void> {
    await this.step(
      'could not start transactions',
      (done) => this.native.initTransactions(REQUEST_MS, done),
      this.timeoutMs,
    );
    await this.step('could not begin a transaction', (done) => this.native.beginTransaction(done));
    this.begun = true;
  }

  override send(record: OutgoingRecord): void {
    super.send(record);
    this.openedAt ??= performance.now();
    this.unflushedBytes += record.value?.length ?? 0;
  }

  override async flush(): Promise<void> {
    const bytes = this.unflushedBytes;
    await super.flush(COMMIT_STEP_MS + bytes / SLOWEST_BYTES_PER_MS);
    this.unflushedBytes = Math.max(0, this.unflushedBytes - bytes);
  }

  /** Adds offsets of `consumer`'s group to the transaction. If it has been put out of the group, this fails. */
  async sendOffsets(offsets: readonly PartitionOffset[], consumer: Consumer): Promise<void> {
    await this.step(`could not commit offsets to the group ${consumer.group}`, (done) =>
      // Unlike the other steps, this one spoils the transaction if it times out, so it gets one long try.
      this.native.sendOffsetsToTransaction(offsets, consumer.handle, COMMIT_STEP_MS, done),
    );
  }

  /** Commits the transaction, and opens the next. */
  async commit(): Promise<void> {
    await this.flush();
    await this.step('could not commit a transaction', (done) => this.native.commitTransaction(REQUEST_MS, done));
    this.openedAt = undefined;
    await this.step('could not begin a transaction', (done) => this.native.beginTransaction(done));
  }

  /** Aborts what is not committed, since readers would wait for it until it timed out. */
  override async close(): Promise<void> {
    const abort = (done: Callback): void => this.native.abortTransaction(2000, done);
    if (this.begun) await this.call('could not abort', abort).catch(() => {});
    this.begun = false;
    await super.close();
  }

  protected override settings(): object {
    return {
      // A broker that is still finishing one transaction has the next try again, by default after 100 ms.
      'retry.backoff.ms': 20,
      // The client remembers a group's coordinator for three refreshes. If that broker has restarted meanwhile, sending
      // offsets waits, past any timeout, until a connection opens or closes. So have it forget soon, and close one.
      'connections.max.idle.ms': 7000,
      'topic.metadata.refresh.interval.ms': 2000,
      ...super.settings(),
      'transactional.id': this.transactionalId,
      'transaction.timeout.ms': this.timeoutMs,
    };
  }

  /** A transaction that was fenced, timed out or lost its group is no fault of the program, which can start again. */
  protected override error(what: string, cause: NativeError): KafkaError {
    const error = super.error(what, cause);
    const spoilt = error.remedy === 'none' || cause.isTxnRequiresAbort;
    if (!this.begun || !spoilt || FOR_GOOD.includes(error.code)) return error;
    // The client reports a time-out as fencing.
    const overran = performance.now() - (this.openedAt ?? Infinity) > this.timeoutMs;
    const advice =
      `. The transaction was open for more than its ${this.timeoutMs} ms. If large state or a slow step takes that ` +
      "long, raise config['transaction.timeout.ms']";
    return new KafkaError(error.message + (overran ? advice : ''), error.code, 'restart');
  }

  private async step(what: string, request: (done: Callback) => void, patienceMs = COMMIT_STEP_MS): Promise<void> {
    await this.retry(() => this.call(what, request), patienceMs);
  }
}
