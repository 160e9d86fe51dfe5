import type { Time, TimeOf } from '../../engine/time.js';
import type { SourceOptions } from '../../runtime/contracts/source-spec.js';
import type { KafkaOptions } from '../client/connection.js';
import type { Decoder } from '../codecs/codec.js';

/** One record of a topic, decoded. */
export interface KafkaMessage<V = string, K = string> {
  readonly topic: string;
  readonly partition: number;
  readonly offset: number;
  /** Epoch ms. It is the event time, unless `time` says otherwise. */
  readonly timestamp: number;
  readonly key: K | null;
  /** Null for a tombstone. */
  readonly value: V | null;
  /** Of headers with the same name, the last. */
  readonly headers: Readonly<Record<string, Uint8Array>>;
}

export interface FromKafkaOptions<V = string, K = string, F = TimeOf<KafkaMessage<V, K>>>
  extends KafkaOptions,
    SourceOptions<KafkaMessage<V, K>, F> {
  /** One topic or several. */
  readonly topic: string | readonly string[];
  /** Reads the value. By default, as UTF-8 text. */
  readonly codec?: Decoder<V>;
  /** Reads the key. By default, as UTF-8 text. */
  readonly keyCodec?: Decoder<K>;
  /**
   * Where to start when there is nothing to resume: `'earliest'` (the default), `'latest'`, the offsets `'committed'`
   * to `group`, or the first record of each partition whose timestamp is at or after a time.
   */
  readonly from?: 'earliest' | 'latest' | 'committed' | Time;
  /** Completes at the end that each partition had at the first start. */
  readonly bounded?: boolean;
  /**
   * The consumer group to commit offsets to. With checkpoints they are for lag monitors; without, the next run resumes
   * from them. The source reads every partition itself: to share them among processes, see `partitionedPipeline`.
   */
  readonly group?: string;
}

/** Where a source is in one partition. A stored format. */
export interface PartitionPosition {
  readonly topic: string;
  /** Tells it from a later topic of the same name. Format 1 has none, nor have brokers before Kafka 2.8. */
  readonly topicId?: string;
  readonly partition: number;
  /** That of the next record to read. */
  readonly offset: number;
  /** Where a bounded read ends, or Infinity. */
  readonly limit: number;
  /** The highest event time seen. */
  readonly highest: number;
}

/** A stored format, and what statistics show. */
export interface KafkaPosition {
  readonly partitions: readonly PartitionPosition[];
  readonly watermark: number;
}
