import { writeFileSync } from 'node:fs';
import { parquetMetadata } from 'hyparquet';
import { ByteWriter, parquetWriteBuffer } from 'hyparquet-writer';
import { writeMetadata } from 'hyparquet-writer/src/metadata.js';
import { fromParquet } from 'rxjs-event-time/node';
import { describe, expect, it } from 'vitest';
import { collect } from '../../sinks/files/support.js';
import { testFolder } from '../../support/disk.js';
import { range } from '../../support/probes.js';

/** A field as `repetition name [annotation]`. One without children holds integers. */
function field(declaration: string, ...children) {
  const [repetition, name, converted_type] = declaration.split(' ');
  const kind = children.length > 0 ? { num_children: children.length } : { type: 'INT32' };
  return {
    elements: [
      { name, repetition_type: repetition.toUpperCase(), converted_type, ...kind },
      ...children.flatMap(({ elements }) => elements),
    ],
    paths: children.length > 0 ? children.flatMap(({ paths }) => paths.map((path) => [name, ...path])) : [[name]],
  };
}

const schemaOf = (column) => [{ name: 'root', num_children: 1 }, ...column.elements];

/** Writes the cells of a column `c`, lets `change` alter the footer, and reads them back. */
async function readChanged(column, data, change) {
  const file = parquetWriteBuffer({ schema: schemaOf(column), columnData: [{ name: 'c', data }], statistics: false });
  const metadata = parquetMetadata(file);
  change(metadata);
  const writer = new ByteWriter();
  writer.appendBuffer(file.slice(0, -metadata.metadata_length - 8));
  writeMetadata(writer, metadata);
  const path = testFolder()('f');
  writeFileSync(path, Buffer.concat([writer.getBytes(), Buffer.from('PAR1')]));
  return (await collect(fromParquet(path))).map(({ c }) => c);
}

const list = (declaration, item) => field(`${declaration} LIST`, field('repeated list', item));
const [a, b] = [field('required a'), field('optional b')];

describe('fromParquet', () => {
  // An older layout has the same pages as today's, under another schema.
  it.each([
    [
      'a list of two levels',
      list('optional c', field('required element')),
      field('optional c LIST', field('repeated array')),
      [[1, 2], [], null, [3]],
    ],
    [
      'a list of records of two levels',
      list('optional c', field('required element', a, b)),
      field('optional c LIST', field('repeated element', a, b)),
      [
        [
          { a: 1, b: 2 },
          { a: 3, b: null },
        ],
        null,
        [],
      ],
    ],
    ...['array', 'c_tuple'].map((name) => [
      `a list of records of one field that are named ${name}`,
      list('optional c', field('required element', a)),
      field('optional c LIST', field(`repeated ${name}`, a)),
      [[{ a: 1 }, { a: 2 }], []],
    ]),
    [
      'a list of lists of two levels',
      list('optional c', list('required element', field('required element'))),
      field('optional c LIST', field('repeated array LIST', field('repeated array'))),
      [[[1, 2], [], [3]], [], null],
    ],
    [
      "a list with Hive's names",
      list('optional c', field('optional element')),
      field('optional c LIST', field('repeated bag', field('optional array_element'))),
      [[1, null], []],
    ],
    ['a repeated field', list('required c', field('required element')), field('repeated c'), [[1, 2], [], [3]]],
    ...[
      ['MAP', 'repeated map MAP_KEY_VALUE'],
      ['MAP_KEY_VALUE', 'repeated map'],
    ].map(([annotation, pair]) => [
      `a ${annotation} of a ${pair}`,
      field('optional c MAP', field('repeated key_value', field('required key'), field('optional value'))),
      field(`optional c ${annotation}`, field(pair, a, b)),
      [{ 1: 2, 3: null }, {}, null],
    ]),
  ])('reads the older layout of %s', async (_, today, older, cells) => {
    const stored = cells.map((cell) =>
      cell && !Array.isArray(cell) ? Object.entries(cell).map(([key, value]) => [Number(key), value]) : cell,
    );
    const read = await readChanged(today, stored, (metadata) => {
      metadata.schema = schemaOf(older);
      for (const [at, chunk] of metadata.row_groups[0].columns.entries())
        chunk.meta_data.path_in_schema = older.paths[at];
    });
    expect(read).toEqual(cells);
  });

  it('believes the row groups where the footer counts no rows, and refuses any other count', async () => {
    const counted = (rows) =>
      readChanged(field('required c'), [1, 2], (file) => Object.assign(file, { num_rows: rows }));
    expect(await counted(0n)).toEqual([1, 2]);
    await expect(counted(3n)).rejects.toThrow('the counts of rows differ');
  });

  it.each(['lz4', 'dictionary-overflow', 'encodings'])('reads the small pages of pyarrow: %s', async (name) => {
    expect(await collect(fromParquet(`test/fixtures/parquet/${name}.parquet`))).toEqual(
      range(200).map((n) => ({
        n,
        x: n / 4,
        flag: n % 3 ? n % 2 === 0 : null,
        page: `page-${n}`,
        nothing: null,
        list: Array(n % 4).fill(n),
      })),
    );
  });
});
