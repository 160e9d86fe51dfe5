import protobuf from 'protobufjs';
import { RecordError } from '../../../engine/reject.js';
import { type ProtobufFunctions, type ProtobufType, protobufCodec } from '../protobuf.js';
import { warnOf } from '../warnings.js';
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
  readonly fields?: Readonly<Record<string, protobuf.Field>>;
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

const WIRE_TYPES: Readonly<Record<string, number | undefined>> = protobuf.types.basic;

/** Whether they have field numbers in common, and encode those alike. A class written by `pbjs` does not tell. */
function couldBe({ fields }: Named, message: Message): boolean {
  if (fields === undefined) return true;
  const shared = Object.values(fields).flatMap((own) => {
    const other = message.type.fieldsById[own.id];
    return other ? [[WIRE_TYPES[own.type], WIRE_TYPES[other.type]]] : [];
  });
  return shared.length > 0 && shared.every(([own, other]) => own === undefined || other === undefined || own === other);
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

  /** Where the type is among these, if its name or `messageIndexes` says so. */
  function placeAmong(messages: readonly Message[]): string | undefined {
    const named =
      messages.find((each) => nameOf(each.type) === name) ?? messages.find((each) => each.localName === name);
    return named?.place ?? stated;
  }

  /** Whether the message at `place` may be the type under another name. If so, it is taken for that, with a warning. */
  function guess(messages: readonly Message[], place: string, signal: AbortSignal): boolean {
    if (name === undefined) return true;
    const found = messages.find((each) => each.place === place);
    if (found ? !couldBe(type as Named, found) : messages.length > 0) return false;
    if (!warned) {
      warnOf(signal)(
        'doubtful-message',
        `schemaRegistry: ${name} is not found in a registered schema, so it is taken to be ` +
          `${found ? nameOf(found.type) : 'the right message'}. If it is, give messageIndexes: [${place}].`,
      );
    }
    warned = true;
    return true;
  }

  return {
    schemaType: 'PROTOBUF',
    decoder({ schema }) {
      const messages = messagesOf(schema);
      const wanted = placeAmong(messages);
      const guessed = new Set<string>();
      return (payload, context) => {
        const { place, message } = splitMessageIndexes(payload);
        if (place === wanted || guessed.has(place)) return codec.decode(message, context);
        const found = messages.find((each) => each.place === place);
        if (wanted === undefined && guess(messages, place, context.signal)) {
          if (found) guessed.add(place);
          return codec.decode(message, context);
        }
        if (found === undefined) throw new RecordError('corrupt', `it has no message at [${place}]`);
        const cure = wanted === undefined ? `; if they are the same, give messageIndexes: [${place}]` : '';
        throw new RecordError(
          'invalid',
          `the record's message is ${nameOf(found.type)}, not ${name ?? `that at [${wanted}]`}${cure}`,
        );
      };
    },
    encoder({ schema }, signal) {
      const messages = messagesOf(schema);
      const known = placeAmong(messages);
      const twins =
        name === undefined ? [] : messages.filter((each) => fieldsOf(each.type) === fieldsOf(type as Named));
      const place = known ?? (twins.length === 1 ? twins[0]!.place : '0');
      if (known === undefined && !guess(messages, place, signal)) {
        throw new Error(
          `schemaRegistry: the schema has no message ${name}; if it has another name there, give messageIndexes`,
        );
      }
      if (stated !== undefined && stated !== place) {
        throw new Error(`schemaRegistry: messageIndexes is [${stated}], but ${name} is at [${place}]; leave it out`);
      }
      const prefix = encodeMessageIndexes(place.split(',').map(Number));
      return (value, context) => Buffer.concat([prefix, codec.encode(value, context)]);
    },
  };
}
