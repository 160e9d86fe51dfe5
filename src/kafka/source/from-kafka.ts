import type { Observable } from 'rxjs';
import { checkBoolean, checkFunction, checkObject, optionError } from '../../engine/options.js';
import { type AnyTimeOf, toEpochMs } from '../../engine/time.js';
import { currentWarn, warn } from '../../engine/warning.js';
import { checkSourceOptions, defineSource } from '../../runtime/define/define-source.js';
import { checkConnection, checkName, checkTopics, KAFKA_OPTIONS } from '../client/connection.js';
import type { Decoder } from '../codecs/codec.js';
import { textCodec } from '../codecs/text.js';
import { sendCodecWarnings } from '../codecs/warnings.js';
import type { FromKafkaOptions, KafkaMessage, KafkaPosition } from './options.js';
import { KafkaReader } from './reader.js';
import { textKeys } from './text-keys.js';

const NAME = 'fromKafka';

function checkDecoder(option: string, codec: Decoder<unknown> | undefined): void {
  if (codec !== undefined) checkFunction(NAME, `${option}.decode`, checkObject(NAME, option, codec).decode);
}

function checkFrom(from: unknown): void {
  if (['earliest', 'latest', 'committed'].includes(from as string) || Number.isFinite(toEpochMs(from))) return;
  throw optionError(NAME, 'from', "'earliest', 'latest', 'committed' or a time", from);
}

/**
 * Emits the committed records of one or more topics, with the partitions merged in time order.
 *
 * ```
 * partition 0   -1-----------12--    maxDelay 0
 * partition 1   ----3-----9------
 * output        -1--3-----9--12--    the watermark ends at 9, the lower of the two
 * ```
 *
 * A record's timestamp is its event time, unless `time` gives another. With `maxDelay`, each partition has a watermark
 * of its own, and a pipeline's clock is the lowest; with `idleAfter`, a partition that has been silent at its end for
 * that long does not count. A record that cannot be decoded is a `corrupt` reject whose `value` is the message with
 * its key and value as bytes. It never completes, unless `bounded`.
 *
 * It keeps the records that wait for their turn in the merge: up to 128 MB, or 4 MB a partition if that is more.
 *
 * @example
 * ```ts no-run
 * import { agg, pipeline, tumblingWindow } from 'rxjs-event-time';
 * import { fromKafka } from 'rxjs-event-time/kafka';
 *
 * pipeline(() =>
 *   fromKafka({ brokers: 'localhost:9092', topic: 'clicks', maxDelay: '5s', idleAfter: '30s' }).pipe(
 *     tumblingWindow({ time: (click) => click.timestamp, size: '1m', key: (click) => click.key, aggregate: agg.count() }),
 *   ),
 * ).subscribe(console.log);
 * ```
 *
 * @see {@link toKafka}, {@link partitionedPipeline}
 */
export function fromKafka<V = string, K = string>(
  options: FromKafkaOptions<V, K, AnyTimeOf<KafkaMessage<V, K>>>,
): Observable<KafkaMessage<V, K>> {
  checkSourceOptions(NAME, options, [...KAFKA_OPTIONS, 'topic', 'codec', 'keyCodec', 'from', 'bounded', 'group']);
  const topics = checkTopics(NAME, 'topic', options.topic);
  checkDecoder('codec', options.codec);
  const codec = options.codec ?? (textCodec() as Decoder<unknown> as Decoder<V>);
  checkDecoder('keyCodec', options.keyCodec);
  const bounded = checkBoolean(NAME, 'bounded', options.bounded ?? false);
  checkConnection(NAME, options);
  checkFrom(options.from ?? 'earliest');
  if (options.group !== undefined) checkName(NAME, 'group', options.group);
  return defineSource<KafkaMessage<V, K>, KafkaPosition>({
    name: NAME,
    options,
    settings: { topics, bounded },
    adapts: ['topics'],
    ownClock: true,
    open(run) {
      const { context, signal, watermarks } = run;
      sendCodecWarnings(signal, currentWarn());
      if (!context && watermarks.maxDelayMs !== undefined) {
        warn(
          'outside-pipeline',
          `the maxDelay of ${NAME} has no effect outside pipeline(). Use one, or give maxDelay to each operator.`,
        );
      }
      const keyCodec = options.keyCodec ?? (textKeys() as Decoder<unknown> as Decoder<K>);
      return new KafkaReader(options, topics, { codec, keyCodec, time: options.time, watermarks, signal }, run).open();
    },
  });
}
