// Avro's schema resolution. avsc refuses a writer's whole schema for one symbol or branch that the reader lacks, but by
// the specification that is the fault only of a record which has it. So here a mismatch is thrown when it is read.
import { RecordError } from '../../../engine/reject.js';
import { ArrayType, MapType } from './collection-types.js';
import { ConvertedType, storedType } from './converted-type.js';
import type { AvroType, EnumType, Readable, RecordType } from './internals.js';
import { withTrueNames } from './names.js';
import { UnionType } from './union-type.js';

/** What else each type can be read as. */
const PROMOTIONS: Readonly<Record<string, readonly string[]>> = {
  int: ['long', 'float', 'double'],
  long: ['float', 'double'],
  float: ['double'],
  string: ['bytes'],
  bytes: ['string'],
  record: ['error'],
  error: ['record'],
};

const shortName = (name: string): string => name.slice(name.lastIndexOf('.') + 1);

/** How well a reader's type suits a writer's: 0 for not at all, and 3 for the same type or full name. */
function fit(readerType: AvroType, writerType: AvroType): number {
  const [reader, writer] = [storedType(readerType), storedType(writerType)];
  const same = reader.typeName === writer.typeName;
  if (!(same || PROMOTIONS[writer.typeName]?.includes(reader.typeName)) || reader.size !== writer.size) return 0;
  if (writer.name === undefined) return same ? 3 : 1;
  if (reader.name === writer.name) return 3;
  if (reader.aliases?.includes(writer.name)) return 2;
  return [reader.name ?? '', ...(reader.aliases ?? [])].map(shortName).includes(shortName(writer.name)) ? 1 : 0;
}

function describe(type: AvroType): string {
  if (type instanceof UnionType) return `[${type.types.map(describe).join(', ')}]`;
  if (type instanceof ConvertedType && type.conversion.kind !== 'names') return `a ${type.conversion.kind}`;
  return `"${storedType(type).name ?? type.typeName}"`;
}

function mismatch(message: string): Readable {
  return {
    _read() {
      throw new RecordError('invalid', withTrueNames(message));
    },
  };
}

/** Reads a number, and then what stands at that index. */
function choice(options: readonly Readable[], what: string): Readable {
  return {
    _read(tap) {
      const index = tap.readLong();
      const option = options[index];
      if (option === undefined) throw new RangeError(`${what} ${index}`);
      return option._read(tap);
    },
  };
}

const mapped = (source: Readable, convert: (value: never) => unknown): Readable => ({
  _read: (tap) => convert(source._read(tap) as never),
});

class Resolution {
  /** By the names of both, so that a record can contain itself. */
  private readonly records = new Map<string, Readable>();

  /** `place` starts each message, and names the field if there is one. */
  of(reader: AvroType, writer: AvroType, place: string): Readable {
    if (writer instanceof UnionType) {
      return choice(
        writer.types.map((branch) => this.of(reader, branch, place)),
        'a union has no branch',
      );
    }
    const branches = reader instanceof UnionType ? reader.types : [reader];
    const best = branches.reduce((first, next) => (fit(next, writer) > fit(first, writer) ? next : first));
    const unreadable = (): Readable => mismatch(`${place}cannot read ${describe(writer)} as ${describe(reader)}`);
    if (fit(best, writer) === 0) return unreadable();
    if (!(best instanceof ConvertedType)) return this.stored(best, storedType(writer), place);
    const { kind, read } = best.conversion;
    // Only the writer knows the unit of its time, or the scale of its decimal.
    if (kind !== 'names' && writer instanceof ConvertedType)
      return writer.conversion.kind === kind ? writer : unreadable();
    return mapped(this.stored(storedType(best), storedType(writer), place), read);
  }

  private stored(reader: AvroType, writer: AvroType, place: string): Readable {
    if (reader instanceof ArrayType) {
      const itemsType = this.of(reader.itemsType, (writer as ArrayType).itemsType, place);
      return { itemsType, _read: reader._read } as Readable;
    }
    if (reader instanceof MapType) {
      const valuesType = this.of(reader.valuesType, (writer as MapType).valuesType, place);
      return { valuesType, _read: reader._read } as Readable;
    }
    if ('fields' in reader) return this.record(reader as RecordType, writer as RecordType);
    if ('symbols' in reader) return this.enum(reader as EnumType, writer as EnumType, place);
    if (writer.typeName === 'long' && reader.typeName !== 'long') return mapped(writer, Number);
    return reader.typeName === 'string' || reader.typeName === 'bytes' ? reader : writer;
  }

  private enum(reader: EnumType, writer: EnumType, place: string): Readable {
    const symbols = writer.symbols.map((written): Readable => {
      const symbol = reader.symbols.includes(written) ? written : reader.default;
      return symbol ? { _read: () => symbol } : mismatch(`${place}${describe(reader)} has no symbol ${written}`);
    });
    return choice(symbols, 'an enum has no symbol');
  }

  private record(reader: RecordType, writer: RecordType): Readable {
    const key = `${reader.name} ${writer.name}`;
    const known = writer.name && this.records.get(key);
    if (known) return known;
    const sources = reader.fields.map(({ name, aliases }) =>
      [name, ...aliases].map((each) => writer.fields.find((field) => field.name === each)).find(Boolean),
    );
    const lacking = reader.fields.find((field, index) => !sources[index] && field.defaultValue() === undefined);
    if (lacking) return mismatch(`${reader.name}.${lacking.name} was not written, and has no default`);

    const steps: { readonly type: AvroType; readonly targets: readonly { index: number; source: Readable }[] }[] = [];
    const record: Readable = {
      _read(tap) {
        // The constructor gives each field that stays undefined its default.
        const values = new Array(sources.length);
        for (const { type, targets } of steps) {
          const start = tap.pos;
          if (targets.length === 0) type._skip(tap);
          for (const { index, source } of targets) {
            tap.pos = start;
            values[index] = source._read(tap);
          }
        }
        return new reader.recordConstructor(...values);
      },
    };
    this.records.set(key, record);
    for (const written of writer.fields) {
      const targets = reader.fields.flatMap(({ name, type }, index) =>
        sources[index] === written ? { index, source: this.of(type, written.type, `${reader.name}.${name}: `) } : [],
      );
      steps.push({ type: written.type, targets });
    }
    return record;
  }
}

/** Reads what was written as `writer` in the shape of `reader`. */
export const resolve = (reader: AvroType, writer: AvroType): Readable => new Resolution().of(reader, writer, '');
