import avsc from 'avsc';
import { show } from '../../../engine/options.js';
import { parseJsonText } from '../../../text/parse-json.js';
import { asBuffer } from '../bytes.js';
import { BytesType, FixedType } from './binary-types.js';
import { ArrayType, MapType } from './collection-types.js';
import type { AvroType } from './internals.js';
import { LongType } from './long-type.js';
import { UnionType } from './union-type.js';

const OWN_TYPES = new Map<unknown, typeof AvroType>([
  ['long', LongType],
  ['bytes', BytesType],
  ['fixed', FixedType],
  ['array', ArrayType],
  ['map', MapType],
]);

function typeHook(schema: unknown, options: unknown): AvroType | undefined {
  if (Array.isArray(schema)) return new UnionType(schema, options);
  const Type = OWN_TYPES.get((schema as { type?: unknown } | undefined)?.type);
  return Type && new Type(schema, options);
}

function adjust(named: object): void {
  const { recordConstructor, _indices } = named as { recordConstructor?: { prototype: object }; _indices?: object };
  // A record's fast constructor then makes plain objects, which a checkpoint can hold.
  if (recordConstructor) recordConstructor.prototype = Object.prototype;
  // Or an enum would take 'constructor' for one of its symbols.
  if (_indices) Object.setPrototypeOf(_indices, null);
}

/** A parsed Avro schema whose values are plain data, with exact longs and no wrappers around unions. */
export class AvroSchema {
  private readonly type: avsc.Type;

  /** `references` are the schemas of the names that `text` uses, each after those that it uses itself. */
  constructor(text: string, references: readonly string[]) {
    const registry: Record<string, avsc.Type> = Object.create(null);
    const parse = (schema: string): avsc.Type =>
      avsc.Type.forSchema(
        parseJsonText(schema) as avsc.Schema,
        { registry, typeHook, omitRecordMethods: true } as never,
      );
    references.forEach(parse);
    this.type = parse(text);
    Object.values(registry).forEach(adjust);
  }

  /** Reads what was written with `writer`, in the shape of this schema. Throws at once if that cannot be done. */
  decoder(writer: AvroSchema): (bytes: Uint8Array) => unknown {
    // The specification matches names without their namespaces.
    const resolver = writer === this ? undefined : this.type.createResolver(writer.type, { ignoreNamespaces: true });
    return (bytes) => this.type.fromBuffer(asBuffer(bytes), resolver);
  }

  encode(value: unknown): Uint8Array {
    try {
      return this.type.toBuffer(value);
    } catch (error) {
      // avsc's own message does not say which field is at fault.
      this.type.isValid(value, {
        errorHook(path: string[], found: unknown, type: avsc.Type) {
          const expected = type.name ?? (type instanceof UnionType ? show(type.schema()) : type.typeName);
          throw new TypeError(`${path.join('.') || 'the value'} must be an Avro ${expected}, but is ${show(found)}`);
        },
      });
      throw error;
    }
  }
}
