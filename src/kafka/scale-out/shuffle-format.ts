// The records of a repartition topic. A stored format: a line of JSON that describes the writer, then a line for each
// value. A value that JSON would change is written by devalue instead, after a '!'.
import { RecordError } from '../../engine/reject.js';
import { reducers, revivers } from '../../runtime/checkpoints/format.js';
import type { Signal } from '../../runtime/graph/types.js';

const FORMAT = 1;
const DEEPEST_JSON = 32;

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

function isJson(value: unknown, depth: number): boolean {
  if (typeof value === 'number') return Number.isFinite(value) && !Object.is(value, -0);
  if (typeof value !== 'object') return typeof value === 'string' || typeof value === 'boolean';
  if (value === null) return true;
  if (depth > DEEPEST_JSON) return false;
  const prototype = Object.getPrototypeOf(value);
  if (prototype === Array.prototype) {
    for (const item of value as unknown[]) if (!isJson(item, depth + 1)) return false;
    return true;
  }
  if (prototype !== Object.prototype) return false;
  for (const name in value) if (!isJson((value as Record<string, unknown>)[name], depth + 1)) return false;
  return true;
}

/** Writes and reads the values that a checkpoint could hold. */
export class ShuffleFormat {
  private constructor(private readonly devalue: typeof import('devalue')) {}

  static async load(): Promise<ShuffleFormat> {
    return new ShuffleFormat(await import('devalue'));
  }

  /** Throws a `RecordError` for a value that is not plain data. */
  line(value: unknown): string {
    if (isJson(value, 0)) return JSON.stringify(value);
    try {
      return `!${this.devalue.stringify(value, reducers)}`;
    } catch (error) {
      throw new RecordError('invalid', `it is not plain data, so it cannot be sent (${(error as Error).message})`);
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
      values: lines.map((line) => (line[0] === '!' ? this.devalue.parse(line.slice(1), revivers) : JSON.parse(line))),
    };
  }
}
