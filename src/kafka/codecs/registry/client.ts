import { optionError } from '../../../engine/options.js';
import type { Connection } from './options.js';
import { RegistryError, request } from './request.js';

export type SchemaType = 'AVRO' | 'JSON' | 'PROTOBUF';

/** A registered schema that another one uses. */
export interface SchemaReference {
  /** What the using schema calls it: an Avro type's full name, a `$ref`, or the path of an import. */
  readonly name: string;
  readonly subject: string;
  readonly version: number;
}

export interface Schema {
  readonly schemaType: SchemaType;
  readonly schema: string;
  readonly references: readonly SchemaReference[];
}

const SCHEMA_NOT_FOUND = 40403;

function segment(subject: unknown): string {
  // A URL reads these as steps in its path, however they are escaped.
  if (typeof subject !== 'string' || /^\.{0,2}$/.test(subject)) {
    throw optionError('schemaRegistry', 'subject', 'a name', subject);
  }
  return encodeURIComponent(subject);
}

/** The calls of Confluent's REST API that the codecs need. */
export class RegistryClient {
  constructor(private readonly connection: Connection) {}

  /** Undefined if the registry says that it has no such schema. */
  async byId(id: number, signal: AbortSignal): Promise<Schema | undefined> {
    try {
      return this.schemaIn(await request(this.connection, `/schemas/ids/${id}`, signal));
    } catch (error) {
      if (error instanceof RegistryError && error.errorCode === SCHEMA_NOT_FOUND) return undefined;
      throw error;
    }
  }

  async version(subject: string, version: number | 'latest', signal: AbortSignal): Promise<Schema & { id: number }> {
    const answer = await request(
      this.connection,
      `/subjects/${segment(subject)}/versions/${segment(`${version}`)}`,
      signal,
    );
    return { ...this.schemaIn(answer), id: this.idIn(answer) };
  }

  /** The id of a schema under a subject. Unless `register` is set, it must be there already. */
  async idOf(subject: string, schema: Schema, register: boolean, signal: AbortSignal): Promise<number> {
    // Older registries know only Avro, and refuse the other two fields.
    const body = {
      schema: schema.schema,
      ...(schema.schemaType !== 'AVRO' && { schemaType: schema.schemaType }),
      ...(schema.references.length > 0 && { references: schema.references }),
    };
    const path = `/subjects/${segment(subject)}${register ? '/versions' : ''}`;
    return this.idIn(await request(this.connection, path, signal, body));
  }

  /** The text of each schema that is referred to, directly or not: once, and after those that it refers to. */
  async referenced(references: readonly SchemaReference[], signal: AbortSignal): Promise<string[]> {
    const names = new Set<string>();
    const texts = new Set<string>();
    const visit = async (each: readonly SchemaReference[]): Promise<void> => {
      for (const { name, subject, version } of each) {
        if (names.has(name)) continue;
        names.add(name);
        const found = await this.version(subject, version, signal);
        await visit(found.references);
        texts.add(found.schema);
      }
    };
    await visit(references);
    return [...texts];
  }

  private schemaIn({ schema, schemaType, references }: Partial<Schema>): Schema {
    if (typeof schema !== 'string') throw this.oddAnswer('schema');
    return { schema, schemaType: schemaType ?? 'AVRO', references: references ?? [] };
  }

  private idIn({ id }: { id?: unknown }): number {
    if (!Number.isInteger(id)) throw this.oddAnswer('id');
    return id as number;
  }

  private oddAnswer(field: string): RegistryError {
    return new RegistryError(`schemaRegistry: the answer of ${this.connection.base} has no ${field}; check url`);
  }
}
