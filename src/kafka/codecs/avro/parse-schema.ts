import avsc from 'avsc';
import { show } from '../../../engine/options.js';
import { parseJsonText } from '../../../text/json/parse-json.js';
import { BytesType, FixedType } from './binary-types.js';
import { ArrayType, MapType } from './collection-types.js';
import { ConvertedType } from './converted-type.js';
import { type AvroType, builtins, type Definition, type FieldDefinition } from './internals.js';
import { logicalConversion } from './logical-types.js';
import { LongType } from './long-type.js';
import { legalFullName, legalName, renaming } from './names.js';
import { UnionType } from './union-type.js';

export interface ParseOptions {
  readonly logicalTypes?: boolean;
  /** The schema is a registry's, which the user cannot mend, so a default that does not fit is left out. */
  readonly registered?: boolean;
}

const OWN_TYPES = new Map<unknown, typeof AvroType>([
  ['long', LongType],
  ['bytes', BytesType],
  ['fixed', FixedType],
  ['array', ArrayType],
  ['map', MapType],
]);

const NAMED: readonly unknown[] = ['record', 'error', 'enum', 'fixed'];

const forSchema = avsc.Type.forSchema as unknown as (schema: unknown, options: unknown) => AvroType;

function fitsAsDefault(type: AvroType, value: unknown): boolean {
  try {
    return type._check(type._copy(value, { coerce: 2, wrap: 2 }));
  } catch {
    return false;
  }
}

/** avsc asks for the type once it knows the record's name and namespace, and then for the default. */
function legalField(field: FieldDefinition, options: unknown, registered: boolean): FieldDefinition {
  if (typeof field.name !== 'string' || field.type === undefined) {
    throw new TypeError(`a field needs a name and a type, but is ${show(field)}`);
  }
  let type: AvroType;
  return {
    name: legalName(field.name),
    aliases: field.aliases?.map(legalName),
    get type() {
      type ??= forSchema(field.type, options);
      return type;
    },
    get default() {
      const given = field.default;
      // The JSON of a large double may look like that of a long.
      const value = typeof given === 'bigint' && !fitsAsDefault(type, given) ? Number(given) : given;
      return value !== undefined && registered && !fitsAsDefault(type, value) ? undefined : value;
    },
  };
}

function legalDefinition(schema: Definition, options: unknown, registered: boolean): Definition {
  const { name, namespace, aliases, fields, symbols, default: symbol } = schema;
  const hasDefault = symbols && typeof symbol === 'string' && (!registered || symbols.includes(symbol));
  return {
    ...schema,
    name: name && legalFullName(name),
    namespace: namespace && legalFullName(namespace),
    aliases: aliases?.map(legalFullName),
    fields: fields?.map((field) => legalField(field, options, registered)),
    symbols: symbols?.map(legalName),
    default: hasDefault ? legalName(symbol) : undefined,
  };
}

function construct(schema: Definition, options: unknown): AvroType | undefined {
  if (schema.type === 'record' || schema.type === 'error') {
    const record = new builtins.RecordType(schema, options);
    // Its fast constructor then makes plain objects, which a checkpoint can hold.
    record.recordConstructor.prototype = Object.prototype;
    return record;
  }
  if (schema.type === 'enum') {
    const type = new builtins.EnumType(schema, options);
    // Or it would take 'constructor' for one of its symbols.
    Object.setPrototypeOf(type._indices, null);
    return type;
  }
  const Type = OWN_TYPES.get(schema.type);
  return Type && new Type(schema, options);
}

/** `references` are the schemas of the names that `text` uses, each after those that it uses itself. */
export function parseSchema(text: string, references: readonly string[], settings: ParseOptions): AvroType {
  const registry = Object.create(null);
  const converted = new Set<Definition>();

  function parse(json: string, registered: boolean): AvroType {
    /** avsc calls this for each part of a schema, and makes the type itself where it gives undefined. */
    function typeHook(schema: string | unknown[] | Definition, options: unknown): AvroType | undefined {
      if (Array.isArray(schema)) return new UnionType(schema, options);
      if (typeof schema === 'string') {
        return legalFullName(schema) === schema ? undefined : forSchema(legalFullName(schema), options);
      }
      // A converted type asks in turn for the type that it stores.
      if (converted.has(schema)) return construct(schema, options);
      // On any other type, a name or aliases are only notes, and may hold anything.
      const isNamed = NAMED.includes(schema.type);
      const legal = isNamed ? legalDefinition(schema, options, registered) : { ...schema };
      const conversion =
        (settings.logicalTypes ? logicalConversion(schema) : undefined) ??
        (isNamed ? renaming(schema.symbols ?? schema.fields?.map(({ name }) => name) ?? []) : undefined);
      if (conversion === undefined) return construct(legal, options);
      converted.add(legal);
      return new ConvertedType(legal, options, conversion);
    }
    return forSchema(parseJsonText(json), { registry, typeHook, omitRecordMethods: true });
  }

  for (const reference of references) parse(reference, true);
  return parse(text, settings.registered ?? false);
}
