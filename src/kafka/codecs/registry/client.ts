import { optionError } from '../../../engine/options.js';
import type { SchemaId } from './frame.js';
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
  /** One that it is registered under. Its references are in the same context, unless they name another. */
  readonly subject?: string;
}

/** The registry's codes for an unknown subject, version and schema. */
const NOT_FOUND = [40401, 40402, 40403];

/** The HTTP statuses with which a query may be refused. */
const REFUSED = [400, 403, 422];

export const isNotFound = (error: unknown): boolean =>
  error instanceof RegistryError && NOT_FOUND.includes(error.errorCode ?? 0);

/** The start of a subject such as `:.eu:orders-value`, or nothing in the default context. */
const contextOf = (subject = ''): string => /^:\.[^:]+:/.exec(subject)?.[0] ?? '';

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

  /**
   * Undefined if the registry says that it has no such schema. Each context numbers its schemas by itself, and the
   * registry picks the context by `subject`.
   */
  async byId(id: SchemaId, subject: string, signal: AbortSignal): Promise<Schema | undefined> {
    const path = typeof id === 'number' ? `/schemas/ids/${id}` : `/schemas/guids/${id}`;
    const query = typeof id === 'number' ? `?subject=${segment(subject)}` : '';
    try {
      // Unless it names a context, the subject is only a guess: the schema may be under another.
      const answer = contextOf(subject)
        ? request(this.connection, path + query, signal)
        : this.get(path, query, signal);
      return this.schemaIn(await answer, subject);
    } catch (error) {
      // A registry that is older than GUIDs has no such path.
      if (isNotFound(error) || (typeof id === 'string' && (error as RegistryError).errorCode === 404)) return undefined;
      throw error;
    }
  }

  async latest(subject: string, signal: AbortSignal): Promise<Schema & { id: number }> {
    const answer = await request(this.connection, `/subjects/${segment(subject)}/versions/latest`, signal);
    return { ...this.schemaIn(answer, subject), id: this.idIn(answer) };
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
  async referenced(schema: Schema, signal: AbortSignal): Promise<string[]> {
    const names = new Set<string>();
    const texts = new Set<string>();
    const visit = async (user: Schema): Promise<void> => {
      for (const { name, subject: given, version } of user.references) {
        if (names.has(name)) continue;
        names.add(name);
        const subject = contextOf(given) ? given : contextOf(user.subject) + given.replace(/^:\.:/, '');
        const path = `/subjects/${segment(subject)}/versions/${segment(`${version}`)}`;
        // Records outlive the soft deletion of their schemas.
        const found = this.schemaIn(await this.get(path, '?deleted=true', signal), subject);
        await visit(found);
        texts.add(found.schema);
      }
    };
    await visit(schema);
    return [...texts];
  }

  /** Asks again without `query` if that is refused, since not every registry or gateway takes one. */
  private get(path: string, query: string, signal: AbortSignal): Promise<object> {
    return request(this.connection, path + query, signal).catch((error) => {
      if (query === '' || !(isNotFound(error) || REFUSED.includes(error.status))) throw error;
      return request(this.connection, path, signal);
    });
  }

  private schemaIn({ schema, schemaType, references, subject }: Partial<Schema>, asked: string): Schema {
    if (typeof schema !== 'string') throw this.oddAnswer('schema');
    return {
      schema,
      schemaType: schemaType ?? 'AVRO',
      references: references ?? [],
      subject: contextOf(subject) ? subject : asked,
    };
  }

  private idIn({ id }: { id?: unknown }): number {
    if (!Number.isInteger(id)) throw this.oddAnswer('id');
    return id as number;
  }

  private oddAnswer(field: string): RegistryError {
    return new RegistryError(
      `schemaRegistry: the answer of ${this.connection.servers[0]!.base} has no ${field}; check url`,
    );
  }
}
