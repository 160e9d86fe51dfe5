import type { OperatorFunction } from 'rxjs';
import { checkBoolean, checkFunction } from '../../engine/options.js';
import type { Context } from '../../runtime/contracts/graph.js';
import { checkSinkOptions, defineSink, type SinkResult } from '../../runtime/define/define-sink.js';
import { type Connection, checkConnection, checkName, connectionOf, KAFKA_OPTIONS } from '../client/connection.js';
import { sendCodecWarnings } from '../codecs/warnings.js';
import { taskOf } from '../scale-out/task-scope.js';
import { commitsOf } from '../transactions/pipeline-commits.js';
import type { ToKafkaOptions } from './options.js';
import { KafkaWriter, type Pending } from './writer.js';

const NAME = 'toKafka';
const FUNCTIONS = ['key', 'value', 'headers', 'timestamp'] as const;
const CODECS = ['codec', 'keyCodec'] as const;

/**
 * Writes each value to a topic, in order, and emits one `{ count }` when its input has completed and the brokers have
 * them all.
 *
 * ```
 * input    -a--b--c--|
 * output   ------------(N|)    N = { count: 3 }
 * ```
 *
 * In a pipeline with checkpoints it is exactly-once: records are written in a transaction that is committed with each
 * checkpoint, so a `read_committed` reader sees them then, and never twice. A value that cannot be encoded, or is too
 * large to send, is an `invalid` reject.
 *
 * It keeps the batch on its way and the one after it. While that is full, the library's sources pause.
 *
 * @example
 * ```ts no-run
 * import { of } from 'rxjs';
 * import { toKafka } from 'rxjs-event-time/kafka';
 *
 * of({ user: 'ada', page: '/' })
 *   .pipe(toKafka({ brokers: 'localhost:9092', topic: 'clicks', key: (click) => click.user }))
 *   .subscribe(console.log); // { count: 1 }
 * ```
 *
 * @see {@link fromKafka}
 */
export function toKafka<T, V = T, K = unknown>(options: ToKafkaOptions<T, V, K>): OperatorFunction<T, SinkResult> {
  checkSinkOptions(NAME, options, [
    ...KAFKA_OPTIONS,
    'topic',
    ...FUNCTIONS,
    ...CODECS,
    'exactlyOnce',
    'transactionalIdPrefix',
  ]);
  const topic = checkName(NAME, 'topic', options.topic);
  const exactlyOnce = checkBoolean(NAME, 'exactlyOnce', options.exactlyOnce ?? true);
  const { transactionalIdPrefix: prefix } = options;
  checkConnection(NAME, options);
  if (prefix !== undefined) checkName(NAME, 'transactionalIdPrefix', prefix);
  for (const option of FUNCTIONS) if (options[option] !== undefined) checkFunction(NAME, option, options[option]);
  for (const option of CODECS) {
    if (options[option] !== undefined) checkFunction(NAME, `${option}.encode`, options[option]?.encode);
  }
  const connectionIn = (context: Context | undefined): Connection =>
    connectionOf(NAME, options, taskOf(context)?.connection);
  return defineSink<T, Pending<T>>({
    name: NAME,
    options,
    // Only the transaction can tell whether the output of the last checkpoint was committed.
    settings: { exactlyOnce },
    onJoin(context) {
      if (exactlyOnce) commitsOf(context)?.addSink(connectionIn(context), topic, prefix);
    },
    create({ context, signal, warn, reject }) {
      sendCodecWarnings(signal, warn);
      return new KafkaWriter(
        options,
        connectionIn(context),
        exactlyOnce ? commitsOf(context) : undefined,
        signal,
        reject,
      );
    },
  });
}
