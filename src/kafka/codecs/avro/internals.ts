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
  _read(tap: Tap): unknown;
  _skip(tap: Tap): void;
  _write(tap: Tap, value: unknown): void;
  /** With `strict` 1, a record may have no field that its schema lacks. */
  _check(value: unknown, strict?: number, hook?: ErrorHook, path?: string[]): boolean;
  _copy(value: unknown, options?: { readonly wrap?: number }): unknown;
  _update(resolver: Partial<Readable>, writer: AvroType, options: unknown): void;
  createResolver(writer: AvroType, options: unknown): Readable;
}

type Builtin = `${'Long' | 'Bytes' | 'Fixed' | 'Array' | 'Map' | 'UnwrappedUnion'}Type`;

export const builtins = avsc.types as unknown as Record<Builtin, typeof AvroType>;
