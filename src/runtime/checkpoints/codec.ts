import { createCodec } from '../../engine/state/codec.js';
import type { Codec } from '../../engine/state/part.js';

type Luxon = Pick<typeof import('luxon'), 'DateTime' | 'Duration'>;

// Bytes are copied out of their buffer, which for a Node `Buffer` is a pool shared with unrelated data.
const copy = (bytes: Uint8Array): ArrayBuffer => new Uint8Array(bytes).buffer;

const reducersWith = ({ DateTime, Duration }: Luxon) => ({
  // JSON.parse can make a field of this name, and devalue refuses one.
  Entries: (value: unknown) =>
    typeof value === 'object' && value !== null && Object.hasOwn(value, '__proto__') && Object.entries(value),
  Bytes: (value: unknown) => value instanceof Uint8Array && [copy(value), value.constructor !== Uint8Array],
  DateTime: (value: unknown) => DateTime.isDateTime(value) && [value.toMillis(), value.zoneName, value.locale],
  Duration: (value: unknown) => Duration.isDuration(value) && [value.toObject()],
});

const reviversWith = ({ DateTime, Duration }: Luxon) => ({
  Entries: Object.fromEntries,
  Bytes: ([buffer, wasBuffer]: [ArrayBuffer, boolean]): Uint8Array =>
    wasBuffer && typeof Buffer === 'function' ? Buffer.from(buffer) : new Uint8Array(buffer),
  DateTime: ([ms, zone, locale]: [number, string, string]) =>
    Number.isNaN(ms) ? DateTime.invalid('invalid when saved') : DateTime.fromMillis(ms, { zone, locale }),
  Duration: ([units]: [object]) => Duration.fromObject(units),
});

/** The codec of checkpoints, of state on disk and of shuffles. What JSON cannot hold is written by devalue. */
export async function loadCodec(): Promise<Codec> {
  // Loaded only now, so that a page with no checkpoints pays for neither. See scripts/finish-build.mjs for CommonJS.
  const [devalue, luxon] = await Promise.all([import('devalue'), import('luxon')]);
  const [reducers, revivers] = [reducersWith(luxon), reviversWith(luxon)];
  return createCodec({
    parse: (text) => devalue.parse(text, revivers),
    stringify(value) {
      try {
        return devalue.stringify(value, reducers);
      } catch (cause) {
        const { path, message } = cause as Error & { path?: string };
        const rule = 'Events and state must be plain data: no functions, and no instances of your own classes';
        throw new TypeError(`${message}${path ? `, at ${path}` : ''}. ${rule}`, { cause });
      }
    },
  });
}
