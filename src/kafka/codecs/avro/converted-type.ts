import { type AvroType, builtins } from './internals.js';

/** Between the value that Avro stores and the one that a user sees. */
export interface Conversion {
  readonly kind: 'time' | 'decimal' | 'names';
  /** What can be written, in words. */
  readonly takes?: string;
  read(stored: never): unknown;
  /** Gives undefined for a value that it cannot store whole. */
  write(value: unknown): unknown;
}

export class ConvertedType extends builtins.LogicalType {
  declare readonly underlyingType: AvroType;

  constructor(
    schema: object,
    options: unknown,
    readonly conversion: Conversion,
  ) {
    super(schema, options);
  }

  _fromValue(stored: never): unknown {
    return this.conversion.read(stored);
  }

  _toValue(value: unknown): unknown {
    return this.conversion.write(value);
  }

  /** A default is given as it is stored, but with its true names. */
  override _copy(value: unknown, options?: object): unknown {
    return super._copy(options && this.conversion.kind === 'names' ? this._toValue(value) : value, options);
  }
}

export const storedType = (type: AvroType): AvroType => (type instanceof ConvertedType ? type.underlyingType : type);
