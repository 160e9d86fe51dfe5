// The records of a repartition topic. A stored format: a line of JSON that describes the writer, then a line for each
// value, as a checkpoint writes it.
import { RecordError } from '../../engine/reject.js';
import type { Codec } from '../../engine/state/part.js';
import { loadCodec } from '../../runtime/checkpoints/codec.js';
import type { Signal } from '../../runtime/contracts/graph.js';

const FORMAT = 1;

/** A writer's clock, as of the last value of a record. */
export interface WriterClock extends Signal {
  readonly ended: boolean;
}

export interface Shipment<T> {
  /** The partition whose task wrote it. */
  readonly writer: number;
  readonly clock: WriterClock;
  readonly values: T[];
}

/** Writes and reads the values that a checkpoint could hold. */
export class ShuffleFormat {
  private constructor(private readonly codec: Codec) {}

  static async load(): Promise<ShuffleFormat> {
    return new ShuffleFormat(await loadCodec());
  }

  /** Throws a `RecordError` for a value that is not plain data. */
  line(value: unknown): string {
    try {
      return this.codec.encode(value);
    } catch (error) {
      throw new RecordError('invalid', `it is not plain data, so it cannot be sent: ${(error as Error).message}`);
    }
  }

  encode(writer: number, { watermark, idle, held, ended }: WriterClock, lines: readonly string[]): Uint8Array {
    // As text, since JSON has no infinities.
    const header = JSON.stringify({
      format: FORMAT,
      writer,
      watermark: String(watermark),
      idle,
      held: String(held),
      ended,
    });
    return Buffer.from([header, ...lines].join('\n'));
  }

  decode<T>(bytes: Uint8Array): Shipment<T> {
    const [header, ...lines] = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString().split('\n');
    const { format, writer, watermark, idle, held, ended } = JSON.parse(header!);
    if (format !== FORMAT) throw new Error(`it has format ${format}, and this release reads format ${FORMAT}`);
    return {
      writer,
      clock: { watermark: Number(watermark), idle, held: Number(held), ended },
      values: lines.map((line) => this.codec.decode<T>(line)),
    };
  }
}
