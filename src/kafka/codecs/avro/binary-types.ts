import { asBuffer } from '../bytes.js';
import { type AvroType, builtins, type ErrorHook, type Tap } from './internals.js';

const buffered = (value: unknown): unknown => (value instanceof Uint8Array ? asBuffer(value) : value);

/** avsc takes only a `Buffer` for bytes, and one that comes back from a checkpoint is a plain `Uint8Array`. */
function takingAnyBytes(Base: typeof AvroType): typeof AvroType {
  return class extends Base {
    override _write(tap: Tap, value: unknown): void {
      super._write(tap, buffered(value));
    }

    override _check(value: unknown, strict?: number, hook?: ErrorHook): boolean {
      return super._check(buffered(value), strict, hook);
    }
  };
}

export const BytesType = takingAnyBytes(builtins.BytesType);
export const FixedType = takingAnyBytes(builtins.FixedType);
