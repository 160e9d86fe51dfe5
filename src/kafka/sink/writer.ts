import { RecordError } from '../../engine/reject.js';
import type { SinkWriter } from '../../runtime/define/define-sink.js';
import type { Connection } from '../client/connection.js';
import { CODE, hasCode } from '../client/errors.js';
import { Producer } from '../client/producer.js';
import type { OutgoingRecord } from '../client/types.js';
import type { Commits, Output } from '../transactions/commits.js';
import type { ToKafkaOptions } from './options.js';
import { RecordEncoder } from './record-encoder.js';

const TOO_LARGE = "it is larger than config['message.max.bytes']";

/** The most that the client adds to a record, and to each of its headers. */
const RECORD_OVERHEAD = 36;
const HEADER_OVERHEAD = 10;

function sizeOf({ key, value, headers = [] }: OutgoingRecord): number {
  let size = RECORD_OVERHEAD + (value?.length ?? 0) + (key === null ? 0 : Buffer.byteLength(key));
  for (const header of headers) {
    for (const name in header) size += HEADER_OVERHEAD + Buffer.byteLength(name) + Buffer.byteLength(header[name]!);
  }
  return size;
}

/** A value and its record. One that came before the codecs were ready has none yet. */
export interface Pending<T> {
  readonly input: T;
  readonly record: OutgoingRecord | undefined;
}

/** One writing of `toKafka`: into the pipeline's transaction if there is `commits`, else with a producer of its own. */
export class KafkaWriter<T, V, K> implements SinkWriter<T, Pending<T>, undefined> {
  private readonly encoder: RecordEncoder<T, V, K>;
  private readonly mostBytes: number;
  private output: Output | undefined = undefined;
  private ownProducer: Producer | undefined = undefined;
  private ready = false;

  constructor(
    private readonly options: ToKafkaOptions<T, V, K>,
    private readonly connection: Connection,
    private readonly commits: Commits | undefined,
    private readonly signal: AbortSignal,
    private readonly reject: (message: string, value: T) => void,
  ) {
    this.encoder = new RecordEncoder(options, signal);
    this.mostBytes = Number(connection.config['message.max.bytes'] ?? 1e6);
  }

  async open(): Promise<void> {
    if (!this.commits)
      this.ownProducer = await new Producer(this.connection, () => this.signal.aborted).connect(this.options.topic);
    this.output = this.ownProducer ?? this.commits?.output;
    if (!this.output) {
      throw new Error(
        'toKafka was subscribed after the pipeline had started, too late to settle the last transaction. Subscribe ' +
          'it from the start (with merge rather than concat), or set exactlyOnce: false.',
      );
    }
    await this.output.untilServed(this.options.topic);
    for (let waiting = this.encoder.prepare(); waiting; waiting = this.encoder.prepare()) await waiting;
    this.ready = true;
  }

  encode(input: T): Pending<T> {
    const record = this.ready ? this.encoder.encode(input) : undefined;
    // The client has the last word, but a reject made here has its value's place, and is in time for the checkpoint.
    if (record && sizeOf(record) > this.mostBytes) throw new RecordError('invalid', TOO_LARGE);
    return { input, record };
  }

  /** The next batch gathers while this one is on its way, so batches grow with the load. */
  async write(items: Pending<T>[]): Promise<void> {
    const output = this.output!;
    for (const { input, record } of items) {
      try {
        output.send(record ?? this.encoder.encode(input));
      } catch (error) {
        if (error instanceof RecordError) this.reject(error.message, input);
        else if (hasCode(error, CODE.messageTooLarge)) this.reject(TOO_LARGE, input);
        else throw error;
      }
    }
    await output.flush();
  }

  finish(): Promise<void> {
    return this.abort();
  }

  async abort(): Promise<void> {
    await this.ownProducer?.close();
  }
}
