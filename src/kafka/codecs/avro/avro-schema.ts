import { show } from '../../../engine/options.js';
import { asBuffer } from '../bytes.js';
import { ConvertedType, storedType } from './converted-type.js';
import type { AvroType } from './internals.js';
import { withTrueNames } from './names.js';
import { type ParseOptions, parseSchema } from './parse-schema.js';
import { resolve } from './resolve.js';
import { UnionType } from './union-type.js';

function expected(type: AvroType): string {
  if (type instanceof UnionType) return type.types.map(expected).join(' or ');
  const takes = type instanceof ConvertedType ? type.conversion.takes : undefined;
  return takes ?? `an Avro ${storedType(type).name ?? type.typeName}`;
}

/** A parsed Avro schema whose values are plain data, with exact longs and no wrappers around unions. */
export class AvroSchema {
  private readonly type: AvroType;

  constructor(text: string, references: readonly string[], options: ParseOptions = {}) {
    this.type = parseSchema(text, references, options);
  }

  /** Reads what was written with `writer`, in the shape of this schema. A record that does not fit it is `invalid`. */
  decoder(writer: AvroSchema): (bytes: Uint8Array) => unknown {
    const { type } = this;
    const source = writer === this ? type : resolve(type, writer.type);
    const resolver = { _readerType: type, _read: source._read.bind(source) };
    return (bytes) => type.fromBuffer(asBuffer(bytes), resolver);
  }

  encode(value: unknown): Uint8Array {
    try {
      return this.type.toBuffer(value);
    } catch (error) {
      // avsc's own message does not say which field is at fault.
      this.type.isValid(value, {
        errorHook(path, found, type) {
          const rule = withTrueNames(`${path.join('.') || 'the value'} must be ${expected(type)}`);
          throw new TypeError(`${rule}, but is ${show(found)}`);
        },
      });
      throw error;
    }
  }
}
