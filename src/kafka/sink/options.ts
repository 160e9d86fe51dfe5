import type { Time } from '../../engine/time.js';
import type { SinkOptions } from '../../runtime/define/define-sink.js';
import type { KafkaOptions } from '../client/connection.js';
import type { Encoder } from '../codecs/codec.js';

export interface ToKafkaOptions<T, V = T, K = unknown> extends KafkaOptions, SinkOptions {
  readonly topic: string;
  /** The record's key, which chooses its partition as it would in Java. By default it has none. */
  readonly key?: (value: T) => K | null | undefined;
  /** The record's value, by default the whole input. Null or undefined makes a tombstone. */
  readonly value?: (value: T) => V | null | undefined;
  /** Writes the value. By default text and bytes are written as they are, and anything else as JSON. */
  readonly codec?: Encoder<V>;
  /** Writes the key, by default in the same way. */
  readonly keyCodec?: Encoder<K>;
  readonly headers?: (value: T) => Readonly<Record<string, string | Uint8Array | undefined>> | undefined;
  /** The record's timestamp, which must be after the start of 1970. By default, the time of writing. */
  readonly timestamp?: (value: T) => Time;
  /** With checkpoints, false writes without transactions: records show at once, and a restart may repeat some. */
  readonly exactlyOnce?: boolean;
  /** How the made-up transactional id begins, for a cluster that grants rights by prefix. `'rxjs-event-time'` by default. */
  readonly transactionalIdPrefix?: string;
}
