import protobuf from 'protobufjs';
import { RecordError } from '../../../engine/reject.js';
import { warn } from '../../../engine/warning.js';
import { type ProtobufFunctions, type ProtobufType, protobufCodec } from '../protobuf.js';
import { encodeMessageIndexes, splitMessageIndexes } from './frame.js';
import type { Format } from './framed-codec.js';

/** A message of a registered file. */
interface Message {
  /** Its indexes, joined by commas. */
  readonly place: string;
  /** Without the package. */
  readonly localName: string;
  readonly type: protobuf.Type;
}

/** What tells the message of a protobufjs `Type`, or of a class written by `pbjs`. */
interface Named {
  readonly fullName?: string;
  readonly fields?: object;
  readonly prototype?: object;
  getTypeUrl?(): string;
}

function* messagesIn(parent: protobuf.Namespace, place = '', prefix = ''): Generator<Message> {
  // Enums, services and groups are not counted.
  const types = parent.nestedArray.filter(
    (each) => each instanceof protobuf.Type && !('group' in each && each.group),
  ) as protobuf.Type[];
  for (const [index, type] of types.entries()) {
    yield { place: `${place}${index}`, localName: prefix + type.name, type };
    yield* messagesIn(type, `${place}${index},`, `${prefix}${type.name}.`);
  }
}

/** None, if protobufjs cannot parse the file. */
function messagesOf(text: string): Message[] {
  try {
    const { root, package: name } = protobuf.parse(text);
    return [...messagesIn(name ? root.define(name) : root)];
  } catch {
    return [];
  }
}

function nameOf(type: Named): string | undefined {
  return type.fullName?.slice(1) ?? type.getTypeUrl?.().replace(/.*\//, '');
}

function fieldsOf({ fields, prototype = {} }: Named): string {
  const names = fields ? Object.keys(fields) : Object.keys(prototype).filter((name) => name !== 'toJSON');
  return names.map(protobuf.util.camelCase).sort().join();
}

/** Frames a message with its place in the registered file, and reads only the records whose frames have that place. */
export function protobufFormat<T>(
  type: ProtobufType | ProtobufFunctions<T>,
  messageIndexes: readonly number[] | undefined,
): Format<T> {
  const codec = protobufCodec(type as ProtobufFunctions<T>);
  const name = nameOf(type as Named);
  const stated = messageIndexes?.join();
  let warned = false;

  function doubt(guess: string): void {
    if (!warned) warn('doubtful-message', `schemaRegistry: ${guess}. Give messageIndexes to say where ${name} is.`);
    warned = true;
  }

  /** Where the type is among these: 'anywhere' if that cannot be told, and undefined if it is not there. */
  function placeAmong(messages: readonly Message[]): string | undefined {
    if (name === undefined) return stated ?? 'anywhere';
    const named =
      messages.find((each) => nameOf(each.type) === name) ?? messages.find((each) => each.localName === name);
    if (named || stated) return named?.place ?? stated;
    if (messages.length === 0) {
      doubt(`no message can be found in a registered schema, so ${name} is taken to be the right one`);
      return 'anywhere';
    }
    const [twin, ...others] = messages.filter((each) => fieldsOf(each.type) === fieldsOf(type as Named));
    if (twin === undefined || others.length > 0) return undefined;
    doubt(`a registered schema has no ${name}, so it is taken to be ${nameOf(twin.type)}, which has the same fields`);
    return twin.place;
  }

  return {
    schemaType: 'PROTOBUF',
    decoder({ schema }) {
      const messages = messagesOf(schema);
      const wanted = placeAmong(messages);
      return (payload, context) => {
        const { place, message } = splitMessageIndexes(payload);
        if (place === wanted || wanted === 'anywhere') return codec.decode(message, context);
        const found = messages.find((each) => each.place === place);
        if (found === undefined) throw new RecordError('corrupt', `it has no message at [${place}]`);
        const cure = wanted === undefined ? `; if they are the same, give messageIndexes: [${place}]` : '';
        throw new RecordError(
          'invalid',
          `the record's message is ${nameOf(found.type)}, not ${name ?? `that at [${wanted}]`}${cure}`,
        );
      };
    },
    encoder({ schema }) {
      const place = placeAmong(messagesOf(schema));
      if (place === undefined) {
        throw new Error(
          `schemaRegistry: the schema has no message ${name}; if it has another name there, give messageIndexes`,
        );
      }
      if (stated !== undefined && stated !== place) {
        throw new Error(`schemaRegistry: messageIndexes is [${stated}], but ${name} is at [${place}]; leave it out`);
      }
      const prefix = encodeMessageIndexes(place === 'anywhere' ? [0] : place.split(',').map(Number));
      return (value, context) => Buffer.concat([prefix, codec.encode(value, context)]);
    },
  };
}
