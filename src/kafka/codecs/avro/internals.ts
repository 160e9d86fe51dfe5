// The parts of avsc 5 that its declarations leave out, and that the types in this folder extend.
import avsc from 'avsc';

export interface Tap {
  readonly buf: Buffer;
  pos: number;
  isValid(): boolean;
  readLong(): number;
  skipLong(): void;
  writeLong(value: number): void;
  readString(): string;
}

export type ErrorHook = (value: unknown, type: AvroType) => void;

export interface Readable {
  _read(tap: Tap): unknown;
}

export declare class AvroType implements Readable {
  constructor(schema?: unknown, options?: unknown);
  readonly typeName: string;
  /** The full name of a record, an enum or a fixed. */
  readonly name?: string;
  readonly aliases?: readonly string[];
  /** That of a fixed. */
  readonly size?: number;
  fromBuffer(bytes: Buffer, resolver: Readable & { readonly _readerType: AvroType }): unknown;
  toBuffer(value: unknown): Buffer;
  isValid(value: unknown, options: { errorHook(path: string[], found: unknown, type: AvroType): void }): boolean;
  _read(tap: Tap): unknown;
  _skip(tap: Tap): void;
  _write(tap: Tap, value: unknown): void;
  /** With `strict` 1, a record may have no field that its schema lacks. */
  _check(value: unknown, strict?: number, hook?: ErrorHook, path?: string[]): boolean;
  /** With `options`, the value is a default as a schema gives it. */
  _copy(value: unknown, options?: object): unknown;
}

export declare class RecordType extends AvroType {
  readonly fields: readonly { name: string; aliases: readonly string[]; type: AvroType; defaultValue(): unknown }[];
  readonly recordConstructor: new (
    ...values: unknown[]
  ) => object;
}

export declare class EnumType extends AvroType {
  readonly symbols: readonly string[];
  readonly default?: string;
  readonly _indices: object;
}

/** The JSON of a type that is neither a name nor a union. */
export interface Definition {
  readonly type: unknown;
  readonly name?: string;
  readonly namespace?: string;
  readonly aliases?: readonly string[];
  readonly fields?: readonly FieldDefinition[];
  readonly symbols?: readonly string[];
  readonly default?: unknown;
  readonly size?: number;
  readonly logicalType?: string;
  readonly scale?: number;
  readonly precision?: number;
  readonly 'connect.name'?: string;
  readonly 'connect.parameters'?: { readonly scale?: string };
}

export interface FieldDefinition {
  readonly name: string;
  readonly aliases?: readonly string[];
  readonly type: unknown;
  readonly default?: unknown;
}

type Builtin = `${'Long' | 'Bytes' | 'Fixed' | 'Array' | 'Map' | 'UnwrappedUnion' | 'Logical'}Type`;

export const builtins = avsc.types as unknown as Record<Builtin, typeof AvroType> & {
  readonly RecordType: typeof RecordType;
  readonly EnumType: typeof EnumType;
};
