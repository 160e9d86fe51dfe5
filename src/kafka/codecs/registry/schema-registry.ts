import { checkBoolean, checkInteger, checkKnown, optionError } from '../../../engine/options.js';
import { jsonText } from '../../../text/json/json-text.js';
import type { Codec } from '../codec.js';
import type { ProtobufFunctions, ProtobufType } from '../protobuf.js';
import { RegistryClient, type SchemaReference, type SchemaType } from './client.js';
import { avroFormat, jsonFormat } from './formats.js';
import { framedCodec, type Registration } from './framed-codec.js';
import { connectionOf, type SchemaRegistryOptions } from './options.js';
import { protobufFormat } from './protobuf-format.js';

export interface SchemaOptions {
  /** The schema or its text. Without it, values are written with the latest version of their subject. */
  readonly schema?: string | object;
  /** The registered schemas that `schema` uses. */
  readonly references?: readonly SchemaReference[];
  /** The subject to write under, in whose context ids are read: `TOPIC-key` or `TOPIC-value` by default. */
  readonly subject?: string;
  /** False writes with `schema` only if it is registered already. True by default. */
  readonly register?: boolean;
}

export interface AvroSchemaOptions extends SchemaOptions {
  /** Reads and writes decimals as exact text, and dates and timestamps as epoch ms. False by default. */
  readonly logicalTypes?: boolean;
}

export interface ProtobufSchemaOptions extends SchemaOptions {
  /** The text of the .proto file. */
  readonly schema?: string;
  /**
   * Where the message is in that file, if it cannot be found by the type's name: `[1, 0]` is the first one nested in the
   * second.
   */
  readonly messageIndexes?: readonly number[];
}

/** Makes codecs for values that carry the id of their schema. `T` is not checked. */
export interface SchemaRegistry {
  /** Avro. With `schema`, records of every compatible version are read in its shape. */
  avro<T = Record<string, unknown>>(options?: AvroSchemaOptions): Codec<T>;
  /** JSON, as `jsonCodec` reads and writes it. Values are not validated against the JSON Schema. */
  json<T = unknown>(options?: SchemaOptions): Codec<T>;
  /** Protobuf, as `protobufCodec` reads and writes it. A record of another message than `type` is a reject. */
  protobuf<T = Record<string, unknown>>(type: ProtobufType, options?: ProtobufSchemaOptions): Codec<T>;
  protobuf<T>(type: ProtobufFunctions<T>, options?: ProtobufSchemaOptions): Codec<T>;
}

const NAME = 'schemaRegistry';

const isName = (value: unknown): boolean => typeof value === 'string' && value !== '';
const isReference = (each: SchemaReference | undefined): boolean =>
  isName(each?.name) && isName(each?.subject) && Number.isInteger(each?.version);

function schemaText(schemaType: SchemaType, schema: unknown): string {
  // A primitive Avro type may be given by its bare name.
  if (typeof schema === 'string') return schemaType === 'AVRO' && /^\w+$/.test(schema) ? `"${schema}"` : schema;
  if (schemaType !== 'PROTOBUF' && typeof schema === 'object' && schema !== null) return jsonText(schema);
  throw optionError(
    NAME,
    'schema',
    schemaType === 'PROTOBUF' ? 'the text of a .proto file' : 'text or an object',
    schema,
  );
}

function registrationOf(schemaType: SchemaType, options: SchemaOptions, ...more: string[]): Registration {
  checkKnown(NAME, options, ['schema', 'references', 'subject', 'register', ...more]);
  const { schema, references = [], subject, register = true } = options;
  if (subject !== undefined && !isName(subject)) throw optionError(NAME, 'subject', 'a name', subject);
  if (!Array.isArray(references) || !references.every(isReference)) {
    throw optionError(NAME, 'references', 'a list of { name, subject, version }', references);
  }
  if (schema === undefined && references.length > 0) throw optionError(NAME, 'schema', 'given with references', schema);
  return {
    schema:
      schema === undefined ? undefined : { schemaType, schema: schemaText(schemaType, schema), references, subject },
    subject,
    register: checkBoolean(NAME, 'register', register),
  };
}

/**
 * Codecs for a schema registry that speaks Confluent's API.
 *
 * Each schema is fetched once, when a record first needs it. While the registry is down, records wait. A record whose
 * schema is unknown or cannot be read is a reject. Refused credentials, or a refused schema, fail the stream.
 *
 * @example
 * ```ts
 * import { schemaRegistry } from 'rxjs-event-time/kafka';
 *
 * const registry = schemaRegistry('http://localhost:8081');
 * export const views = registry.avro<{ page: string }>({
 *   schema: { type: 'record', name: 'View', fields: [{ name: 'page', type: 'string' }] },
 * });
 * ```
 */
export function schemaRegistry(
  options: string | readonly string[] | SchemaRegistryOptions<string | readonly string[]>,
): SchemaRegistry {
  const client = new RegistryClient(connectionOf(options));
  return {
    avro<T>(own: AvroSchemaOptions = {}) {
      const registration = registrationOf('AVRO', own, 'logicalTypes');
      const logicalTypes = checkBoolean(NAME, 'logicalTypes', own.logicalTypes ?? false);
      return framedCodec(client, avroFormat<T>(client, registration.schema, logicalTypes), registration);
    },
    json: <T>(own: SchemaOptions = {}) => framedCodec(client, jsonFormat<T>(), registrationOf('JSON', own)),
    protobuf<T>(type: ProtobufType | ProtobufFunctions<T>, own: ProtobufSchemaOptions = {}) {
      const registration = registrationOf('PROTOBUF', own, 'messageIndexes');
      const { messageIndexes } = own;
      if (messageIndexes !== undefined && (!Array.isArray(messageIndexes) || messageIndexes.length === 0)) {
        throw optionError(NAME, 'messageIndexes', 'a list of one or more indexes', messageIndexes);
      }
      for (const index of messageIndexes ?? []) checkInteger(NAME, 'each of messageIndexes', index, 0);
      return framedCodec(client, protobufFormat(type, messageIndexes), registration);
    },
  };
}
