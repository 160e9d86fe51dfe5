import type { Decoder } from '../codecs/codec.js';
import { schemaIdOf } from '../codecs/registry/frame.js';
import { decodeText } from '../codecs/text.js';
import { warnOf } from '../codecs/warnings.js';

const hint = (topic: string, id: number): string =>
  `a key of ${topic} is in a schema registry's frame, with the schema id ${id}, but keys are read as text. Give ` +
  'fromKafka a keyCodec from schemaRegistry()';

/** Reads keys where no `keyCodec` is given. Some keys in a registry's frame are valid text and some not, so it says so. */
export function textKeys(): Decoder<string> {
  let warned = false;
  return {
    decode(bytes, { topic, signal }) {
      // No schema has the id 0, and that is how Java writes a small long.
      const id = schemaIdOf(bytes);
      if (id <= 0) return decodeText(bytes);
      if (!warned) warnOf(signal)('framed-key', `fromKafka: ${hint(topic, id)}.`);
      warned = true;
      try {
        return decodeText(bytes);
      } catch {
        throw new TypeError(hint(topic, id));
      }
    },
  };
}
