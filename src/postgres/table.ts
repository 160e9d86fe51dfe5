import { show } from '../engine/options.js';
import type { Rows } from './rows.js';
import { quote, type Session } from './session.js';

const TIMESTAMP = /^timestamp(?:\(\d\))? with(out)? time zone$/;

const DESCRIBE = `
  select attrelid::regclass::text as table, attname::text as column, format_type(atttypid, atttypmod) as type
  from pg_attribute
  where attrelid = coalesce(to_regclass($1), to_regclass($2)) and attnum > 0 and not attisdropped
  order by attnum`;

/** The type that a field's JSON is read as, and the expression that then gives the column's value. */
function readerOf(type: string, cell: string): { readonly type: string; readonly value: string } {
  const timestamp = TIMESTAMP.exec(type);
  if (!timestamp) return { type, value: cell };
  // The library's times are milliseconds since 1970.
  const fromNumber = `to_timestamp(${cell}::text::float8 / 1000)${timestamp[1] ? " at time zone 'UTC'" : ''}`;
  const value = `case json_typeof(${cell}) when 'number' then ${fromNumber} else (${cell} #>> '{}')::${type} end`;
  return { type: 'json', value: `(${value})::${type}` };
}

/**
 * The user's table, and how rows get into it. All the rows of a statement are one JSON parameter, so that the limit of
 * 65,535 parameters is never near, and each column's own type reads and checks its values.
 */
export class Table {
  private constructor(
    /** As SQL has it. */
    readonly name: string,
    private readonly types: ReadonlyMap<string, string>,
    private readonly key: readonly string[],
  ) {}

  /** `name` is that of a table, or else of a schema and a table, with a dot between. */
  static async find(session: Session, name: string, key: readonly string[]): Promise<Table> {
    const columns = await session.query<{ table: string; column: string; type: string }>(
      `look up the table ${show(name)}`,
      DESCRIBE,
      [quote(name), quote(name).replace('.', '"."')],
    );
    if (columns.length === 0) {
      throw new Error(
        `toPostgres: there is no table ${show(name)}. Create it first, and give its name in its exact case.`,
      );
    }
    const table = new Table(columns[0]!.table, new Map(columns.map(({ column, type }) => [column, type])), key);
    for (const column of key) table.typeOf(column);
    return table;
  }

  async write(session: Session, { fields, json }: Rows): Promise<void> {
    await session.query(`write to ${this.name}`, this.statement(fields), [`[${json}]`]);
  }

  private statement(fields: readonly string[]): string {
    const { key } = this;
    const readers = fields.map((field, index) => readerOf(this.typeOf(field), `c${index}`));
    const insert = `insert into ${this.name} (${fields.map(quote)})`;
    const values = `${readers.map(({ value }, index) => `${value} as v${index}`)}
      from rows from (json_to_recordset($1) as (${fields.map((field, index) => `${quote(field)} ${readers[index]!.type}`)}))
      with ordinality as given (${fields.map((_, index) => `c${index}`)}, place)`;
    if (key.length === 0) return `${insert} select ${values}`;
    // One statement may not change a row twice. The server picks the last of each key, as only it knows which are equal.
    const keyValues = key.map((column) => `v${fields.indexOf(column)}`);
    const updates = fields
      .filter((field) => !key.includes(field))
      .map((field) => `${quote(field)} = excluded.${quote(field)}`);
    return `${insert} select distinct on (${keyValues}) ${values} order by ${keyValues}, place desc
      on conflict (${key.map(quote)}) do ${updates.length > 0 ? `update set ${updates}` : 'nothing'}`;
  }

  private typeOf(column: string): string {
    const type = this.types.get(column);
    if (type !== undefined) return type;
    const columns = [...this.types.keys()].map(show).join(', ');
    throw new Error(`toPostgres: ${this.name} has no column ${show(column)}; its columns are ${columns}`);
  }
}
