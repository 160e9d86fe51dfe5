// The part of @confluentinc/kafka-javascript that is used. It is declared here since the package may not be installed.
import type { IncomingRecord, OutgoingRecord, PartitionOffset, TopicPartition } from './types.js';

const PACKAGE = '@confluentinc/kafka-javascript';

export interface NativeError {
  readonly message: string;
  readonly code?: number;
  readonly isRetriable?: boolean;
  readonly isTxnRequiresAbort?: boolean;
}

export type Callback<T = unknown> = (error: NativeError | null | undefined, result?: T) => void;

export interface NativeTopic {
  readonly topicId: { readonly base64: string };
  readonly partitions: readonly { readonly replicas: readonly unknown[] }[];
  readonly error?: NativeError;
}

/** Without both `topic` and `allTopics: false`, a request for metadata fetches those of the whole cluster. */
interface MetadataOptions {
  readonly topic: string;
  readonly allTopics: false;
  readonly timeout: number;
}

/** An entry of an answer about partitions. Where one has failed, the client gives only an error with no code. */
export type NativeOffset = Partial<PartitionOffset> | Error;

export interface NativeClient {
  connect(options: MetadataOptions, done: Callback): void;
  getMetadata(options: MetadataOptions, done: Callback): void;
  on(event: 'event.log', listener: (log: { fac: string; message: string }) => void): void;
  on(event: 'event.error' | 'error', listener: (error: NativeError) => void): void;
  on(event: 'delivery-report', listener: (error: NativeError | null, record: TopicPartition) => void): void;
  on(event: 'partition.eof', listener: (end: PartitionOffset) => void): void;
}

export interface NativeConsumer extends NativeClient {
  disconnect(done: Callback): void;
  setDefaultConsumeTimeout(ms: number): void;
  consume(count: number, done: Callback<IncomingRecord[]>): void;
  subscribe(topics: string[]): void;
  assignmentLost(): boolean;
  incrementalAssign(starts: readonly PartitionOffset[]): void;
  incrementalUnassign(partitions: readonly TopicPartition[]): void;
  pause(partitions: readonly TopicPartition[]): void;
  resume(partitions: readonly TopicPartition[]): void;
  seek(to: PartitionOffset, timeout: number, done: Callback): void;
  offsetsForTimes(times: readonly PartitionOffset[], timeout: number, done: Callback<NativeOffset[]>): void;
  getWatermarkOffsets(topic: string, partition: number): { highOffset: number };
  committed(partitions: readonly TopicPartition[], timeout: number, done: Callback<NativeOffset[]>): void;
  commitCb(offsets: readonly PartitionOffset[], done: Callback): void;
}

export interface NativeProducer extends NativeClient {
  disconnect(flushTimeout: number, done: Callback): void;
  setPollInterval(ms: number): void;
  produce(
    topic: string,
    partition: number,
    value: OutgoingRecord['value'],
    key: OutgoingRecord['key'],
    timestamp: number | undefined,
    opaque: undefined,
    headers: OutgoingRecord['headers'],
  ): void;
  flush(timeout: number, done: Callback): void;
  initTransactions(timeout: number, done: Callback): void;
  beginTransaction(done: Callback): void;
  sendOffsetsToTransaction(
    offsets: readonly PartitionOffset[],
    of: NativeConsumer,
    timeout: number,
    done: Callback,
  ): void;
  commitTransaction(timeout: number, done: Callback): void;
  abortTransaction(timeout: number, done: Callback): void;
}

export interface NativeAdmin {
  describeTopics(topics: string[], options: { timeout: number }, done: Callback<NativeTopic[]>): void;
  createTopic(topic: object, timeout: number, done: Callback): void;
  listOffsets(times: readonly object[], options: { timeout: number }, done: Callback<PartitionOffset[]>): void;
  deleteRecords(before: readonly PartitionOffset[], options: { timeout: number }, done: Callback): void;
}

export interface NativeModule {
  readonly KafkaConsumer: new (config: object) => NativeConsumer;
  readonly Producer: new (config: object) => NativeProducer;
  readonly AdminClient: { createFrom(client: NativeClient): NativeAdmin };
}

/** Loads the client. The name is not a literal in the import, so that bundlers leave it alone. */
export async function loadClient(operator: string): Promise<NativeModule> {
  try {
    const loaded = await import(/* @vite-ignore */ /* webpackIgnore: true */ PACKAGE);
    return loaded.default ?? loaded;
  } catch (cause) {
    const [reason] = (cause as Error).message.split('\n');
    const missing = reason!.includes(`'${PACKAGE}'`);
    const problem = missing ? 'is not installed' : `did not load (${reason})`;
    throw new Error(`${operator} needs the package ${PACKAGE}, which ${problem}. Run: npm install ${PACKAGE}`, {
      cause,
    });
  }
}
