import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Connection } from '../connection.js';
import { CODE, KafkaError } from '../errors.js';
import { Client, COMMON_SETTINGS, REQUEST_MS } from './client.js';
import type { Consumer } from './consumer.js';
import type { Callback, NativeError, NativeModule, NativeProducer } from './native.js';
import type { OutgoingRecord, PartitionOffset } from './types.js';

const FLUSH_STEP_MS = 250;

/** Writes records in order, each once, with keys on the partitions that Java's producer would choose. */
export class Producer extends Client<NativeProducer> {
  /** How many records it has been given. */
  sent = 0;
  private failure: KafkaError | undefined = undefined;

  override async connect(): Promise<this> {
    await super.connect();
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
    } catch (error) {
      throw this.failure ?? this.error(`could not write to ${topic}`, error as NativeError);
    }
  }

  /** Resolves once the brokers have all that was sent. It ends even in an outage, since each record times out. */
  async flush(): Promise<void> {
    await this.retry(() => this.call('could not write', (done) => this.native.flush(FLUSH_STEP_MS, done)), Infinity);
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
      if (error) this.failure ??= this.error(`could not write to ${topic}`, error);
    });
    return native;
  }

  protected disconnect(done: Callback): void {
    this.native.disconnect(0, done);
  }
}

const FOR_GOOD: readonly number[] = [
  CODE.messageTooLarge,
  CODE.topicAuthorization,
  CODE.groupAuthorization,
  CODE.transactionAuthorization,
];

/** A producer that always has a transaction open, from `begin` on. */
export class TransactionalProducer extends Producer {
  private readonly timeoutMs: number;
  private begun = false;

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
    await this.step('could not start transactions', (done) => this.native.initTransactions(REQUEST_MS, done));
    await this.step('could not begin a transaction', (done) => this.native.beginTransaction(done));
    this.begun = true;
  }

  /** Adds offsets of `consumer`'s group to the transaction. If it has been put out of the group, this fails. */
  async sendOffsets(offsets: readonly PartitionOffset[], consumer: Consumer): Promise<void> {
    await this.step(`could not commit offsets to the group ${consumer.group}`, (done) =>
      // Unlike the other steps, this one spoils the transaction if it times out, so it gets all the time there is.
      this.native.sendOffsetsToTransaction(offsets, consumer.handle, this.timeoutMs, done),
    );
  }

  /** Commits the transaction, and opens the next. */
  async commit(): Promise<void> {
    await this.step('could not commit a transaction', (done) => this.native.commitTransaction(REQUEST_MS, done));
    await this.step('could not begin a transaction', (done) => this.native.beginTransaction(done));
  }

  /** Aborts what is not committed, since readers would wait for it until it timed out. */
  override async close(): Promise<void> {
    if (this.begun)
      await this.call('could not abort', (done) => this.native.abortTransaction(2000, done)).catch(() => {});
    this.begun = false;
    await super.close();
  }

  protected override settings(): object {
    return {
      // A broker that is still finishing one transaction has the next try again, by default after 100 ms.
      'retry.backoff.ms': 20,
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
    return new KafkaError(error.message, error.code, 'restart');
  }

  private async step(what: string, request: (done: Callback) => void): Promise<void> {
    await this.retry(() => this.call(what, request), this.timeoutMs);
  }
}
