import { show } from '../../../engine/options.js';
import { type AvroType, builtins, type ErrorHook, type Tap } from './internals.js';

type Union = AvroType & { readonly types: readonly AvroType[] };

// avsc's own unwrapped union refuses branches that look alike in JavaScript, such as int and double.
const AbstractUnion = Object.getPrototypeOf(builtins.UnwrappedUnionType.prototype).constructor as new (
  schema: unknown,
  options: unknown,
) => Union;

/** A union whose value is always that of its branch, with no wrapper, whatever the other branches are. */
export class UnionType extends AbstractUnion {
  override readonly typeName = 'union:unwrapped';

  /** The first branch that keeps the whole value, or else the first that takes it. */
  private branchOf(value: unknown): number {
    const { types } = this;
    for (let index = 0; index < types.length; index++) {
      const type = types[index]!;
      if (type._check(value, 1) && (type.typeName !== 'float' || Math.fround(value as number) === value)) return index;
    }
    return types.findIndex((type) => type._check(value, 0));
  }

  override _read(tap: Tap): unknown {
    const index = tap.readLong();
    const type = this.types[index];
    if (type === undefined) throw new RangeError(`a union has no branch ${index}`);
    return type._read(tap);
  }

  override _write(tap: Tap, value: unknown): void {
    // An optional field may be left out.
    const present = value ?? null;
    const index = this.branchOf(present);
    if (index < 0) throw new TypeError(`${show(value)} fits no branch of its union`);
    tap.writeLong(index);
    this.types[index]!._write(tap, present);
  }

  override _check(value: unknown, strict?: number, hook?: ErrorHook): boolean {
    const fits = this.types.some((type) => type._check(value ?? null, strict));
    if (!fits) hook?.(value, this);
    return fits;
  }

  /** Copies a field's default, which may be of any branch. */
  override _copy(value: unknown, options?: object): unknown {
    if (options === undefined) return this.types[this.branchOf(value)]!._copy(value);
    for (const type of this.types) {
      try {
        return type._copy(value, options);
      } catch {}
    }
    throw new TypeError(`${show(value)} fits no branch of its union`);
  }
}
