import { DateTime, Duration } from 'luxon';
import type { SavedNode } from './saved-node.js';

/** All that a checkpoint holds. A stored format. */
export interface Checkpoint {
  /** The pipeline ran to its end. */
  readonly finished: boolean;
  readonly nodes: readonly SavedNode[];
  /** What it takes to ask another system, such as Kafka, which checkpoint it has committed. */
  readonly external?: unknown;
}

/** Thrown for bytes that are not what was written, as against a sound checkpoint that cannot be used. */
export class DamagedCheckpoint extends Error {}

const FORMAT = 1;
const HEADER = /^rxjs-event-time checkpoint (\d+) ([0-9a-f]{64})\n/;

type Bytes = Uint8Array<ArrayBuffer>;

/** Covers the format's number too, so that damage to it is not taken for a later release. */
async function checksum(format: number, body: Uint8Array): Promise<string> {
  const covered = new Uint8Array(body.length + 4);
  new DataView(covered.buffer).setUint32(0, format);
  covered.set(body, 4);
  const digest = new Uint8Array(await crypto.subtle.digest('SHA-256', covered));
  return Array.from(digest, (byte) => byte.toString(16).padStart(2, '0')).join('');
}

// Bytes are copied out of their buffer, which for a Node `Buffer` is a pool shared with unrelated data.
const copy = (bytes: Uint8Array): ArrayBuffer => new Uint8Array(bytes).buffer;

export const reducers = {
  // JSON.parse can make a field of this name, and devalue refuses one.
  Entries: (value: unknown) =>
    typeof value === 'object' && value !== null && Object.hasOwn(value, '__proto__') && Object.entries(value),
  Bytes: (value: unknown) => value instanceof Uint8Array && [copy(value), value.constructor !== Uint8Array],
  DateTime: (value: unknown) => DateTime.isDateTime(value) && [value.toMillis(), value.zoneName, value.locale],
  Duration: (value: unknown) => Duration.isDuration(value) && [value.toObject()],
};

export const revivers = {
  Entries: Object.fromEntries,
  Bytes: ([buffer, wasBuffer]: [ArrayBuffer, boolean]): Bytes =>
    wasBuffer && typeof Buffer === 'function' ? Buffer.from(buffer) : new Uint8Array(buffer),
  DateTime: ([ms, zone, locale]: [number, string, string]): DateTime =>
    Number.isNaN(ms) ? DateTime.invalid('invalid when saved') : DateTime.fromMillis(ms, { zone, locale }),
  Duration: ([units]: [object]): Duration => Duration.fromObject(units),
};

/** A line with the format's number and a SHA-256, and then the checkpoint as devalue's JSON. */
export async function encodeCheckpoint(checkpoint: Checkpoint): Promise<Uint8Array> {
  const { stringify } = await import('devalue');
  let text: string;
  try {
    text = stringify(checkpoint, reducers);
  } catch (cause) {
    const { path = '', message } = cause as Error & { path?: string };
    const [, index, within] = /^\.nodes\[(\d+)\](.*)/s.exec(path) ?? [];
    throw new Error(
      `pipeline: the state of ${checkpoint.nodes[Number(index)]?.key} cannot be checkpointed (${message}, at ` +
        `${within}). Events and state must be plain data: no functions, and no instances of your own classes.`,
      { cause },
    );
  }
  const encoder = new TextEncoder();
  const body = encoder.encode(text);
  const header = encoder.encode(`rxjs-event-time checkpoint ${FORMAT} ${await checksum(FORMAT, body)}\n`);
  const bytes = new Uint8Array(header.length + body.length);
  bytes.set(header);
  bytes.set(body, header.length);
  return bytes;
}

export async function decodeCheckpoint(bytes: Uint8Array): Promise<Checkpoint> {
  const decoder = new TextDecoder();
  const header = HEADER.exec(decoder.decode(bytes.subarray(0, 128)));
  if (!header) throw new DamagedCheckpoint('it does not begin as a checkpoint does');
  const format = Number(header[1]);
  const body = bytes.subarray(header[0].length);
  if ((await checksum(format, body)) !== header[2]) throw new DamagedCheckpoint('its checksum does not match');
  if (format !== FORMAT) {
    throw new Error(
      `pipeline: the checkpoint has format ${format}, and this release reads format ${FORMAT}. Upgrade it.`,
    );
  }
  const { parse } = await import('devalue');
  return parse(decoder.decode(body), revivers);
}
