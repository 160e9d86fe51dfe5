import { RecordError, type Reject } from '../../engine/reject.js';
import { type AnyTimeOf, eventTimeMs, showTime } from '../../engine/time.js';
import { invalidTimeMessage } from '../../runtime/clock/event-clock.js';
import type { WatermarkSettings } from '../../runtime/contracts/options.js';
import { PartitionLog, type Sized } from '../client/partition-log.js';
import type { IncomingRecord } from '../client/types.js';
import type { CodecContext, Decoder } from '../codecs/codec.js';
import type { KafkaMessage, PartitionPosition } from './options.js';

export type Rejected = Omit<Reject, 'operator'>;

/** How records become messages with times. */
export interface Decoding<V, K> {
  readonly codec: Decoder<V>;
  readonly keyCodec: Decoder<K>;
  readonly time: AnyTimeOf<KafkaMessage<V, K>> | undefined;
  readonly watermarks: WatermarkSettings;
  readonly signal: AbortSignal;
}

interface Decoded<V, K> extends Sized {
  readonly message: KafkaMessage<V, K>;
}

const NO_HEADERS = /* @__PURE__ */ Object.freeze({});
const DAY_MS = 864e5;

function headersOf({ headers }: IncomingRecord): KafkaMessage['headers'] {
  return headers ? Object.fromEntries(headers.flatMap(Object.entries)) : NO_HEADERS;
}

function withHeaders(context: CodecContext, headers: KafkaMessage['headers']): CodecContext {
  return headers === NO_HEADERS ? context : { ...context, headers };
}

function messageOf<V, K>(
  record: IncomingRecord,
  key: K | null,
  value: V | null,
  headers: KafkaMessage['headers'],
): KafkaMessage<V, K> {
  const { topic, partition, offset, timestamp } = record;
  return { topic, partition, offset, timestamp, key, value, headers };
}

/** One partition in a merge: its next message, decoded, and its own clock. */
export class Lane<V, K> {
  readonly log: PartitionLog<Decoded<V, K> | IncomingRecord>;
  /** The next message. Its record stays in the log until it is taken, so that a position never passes it. */
  head: KafkaMessage<V, K> | undefined = undefined;
  /** What the merge orders `head` by. */
  headTime = 0;
  /** The highest time seen, that of `head` too: a sparse partition then holds no other back. */
  highest: number;
  /** It has been found silent at its end, and has had no record since. */
  idle = false;
  /** When it was first seen with nothing left to read, and when to ask the broker next, on the clock of `Idleness`. */
  silence: { readonly since: number; askAt: number } | undefined = undefined;
  /** What a codec began to fetch as a record arrived. */
  private preparing: Promise<void> | undefined = undefined;
  private futureLimit = -Infinity;
  private readonly keyContext: CodecContext;
  private readonly valueContext: CodecContext;

  constructor(
    { topic, topicId, partition, offset, limit, highest }: PartitionPosition,
    private readonly decoding: Decoding<V, K>,
  ) {
    this.log = new PartitionLog(topic, partition, offset, limit, (record) => this.decodeEarly(record));
    this.log.topicId = topicId;
    this.highest = highest;
    this.keyContext = { topic, part: 'key', signal: decoding.signal };
    this.valueContext = { topic, part: 'value', signal: decoding.signal };
  }

  get finished(): boolean {
    return this.log.fetchedAll && this.log.next === undefined;
  }

  get position(): PartitionPosition {
    return { ...this.log.position, topicId: this.log.topicId, limit: this.log.limit, highest: this.highest };
  }

  /** Finds `head` if there is one, rejecting the records before it. Gives a promise if a codec must first wait. */
  load(rejects: Rejected[]): Promise<void> | undefined {
    for (let record = this.log.next; record !== undefined && this.head === undefined; record = this.log.next) {
      let message: KafkaMessage<V, K> | undefined;
      if ('message' in record) message = record.message;
      else {
        const waiting = this.preparing ?? this.prepare(record);
        this.preparing = undefined;
        if (waiting) return waiting;
        message = this.decode(record, rejects);
      }
      if (message !== undefined && this.admit(message, rejects)) this.head = message;
      else this.log.take();
    }
    return undefined;
  }

  take(): KafkaMessage<V, K> {
    const head = this.head!;
    this.head = undefined;
    this.log.take();
    return head;
  }

  /**
   * Buffers that wait in a merge cost the collector far more than their messages do. A record that a codec cannot
   * decode, or not yet, waits as it is.
   */
  private decodeEarly(record: IncomingRecord): Decoded<V, K> | IncomingRecord {
    if (this.preparing) return record;
    this.preparing = this.prepare(record);
    this.preparing?.catch(() => {});
    const message = this.preparing ? undefined : this.decode(record, undefined);
    return message === undefined ? record : { offset: record.offset, size: record.size, message };
  }

  private prepare(record: IncomingRecord): Promise<void> | undefined {
    const { key, value } = record;
    const { codec, keyCodec } = this.decoding;
    return (
      (key === null ? undefined : keyCodec.prepareDecode?.(key, withHeaders(this.keyContext, headersOf(record)))) ??
      (value === null ? undefined : codec.prepareDecode?.(value, withHeaders(this.valueContext, headersOf(record))))
    );
  }

  private decode(record: IncomingRecord, rejects: Rejected[] | undefined): KafkaMessage<V, K> | undefined {
    const { codec, keyCodec } = this.decoding;
    const headers = headersOf(record);
    let part = 'key';
    try {
      const key = record.key === null ? null : keyCodec.decode(record.key, withHeaders(this.keyContext, headers));
      part = 'value';
      const value = record.value === null ? null : codec.decode(record.value, withHeaders(this.valueContext, headers));
      return messageOf(record, key, value, headers);
    } catch (error) {
      const reason = error instanceof RecordError ? error.reason : 'corrupt';
      const message = `its ${part} cannot be decoded: ${error instanceof Error ? error.message : error}`;
      rejects?.push(rejectOf(reason, message, messageOf(record, record.key, record.value, headers)));
      return undefined;
    }
  }

  /** Reads the time of a message. False if that makes it a reject. */
  private admit(message: KafkaMessage<V, K>, rejects: Rejected[]): boolean {
    const { time: timeOf, watermarks } = this.decoding;
    // Kafka's -1 says that a record has no timestamp.
    const time = timeOf ? timeOf(message) : message.timestamp < 0 ? undefined : message.timestamp;
    const timeMs = eventTimeMs(time);
    const clocked = watermarks.maxDelayMs !== undefined;
    if (timeMs > this.futureLimit) this.futureLimit = Date.now() + (clocked ? watermarks.maxFutureMs : DAY_MS);
    if (Number.isFinite(timeMs) && timeMs <= this.futureLimit) {
      this.headTime = timeMs;
      if (timeMs > this.highest) this.highest = timeMs;
      return true;
    }
    // Without a clock here it is for an operator to reject. It goes first, or it would hold up its whole partition.
    this.headTime = -Infinity;
    if (!clocked) return true;
    if (Number.isFinite(timeMs)) {
      const limit = `maxFuture (${watermarks.maxFutureMs} ms)`;
      rejects.push(
        rejectOf('future', `its time ${showTime(timeMs)} is more than ${limit} ahead of the wall clock`, message),
      );
    } else rejects.push(rejectOf('invalid', invalidTimeMessage(time), message));
    return false;
  }
}

function rejectOf(reason: Reject['reason'], message: string, value: KafkaMessage<unknown, unknown>): Rejected {
  return { reason, message, value, topic: value.topic, partition: value.partition, offset: value.offset };
}
