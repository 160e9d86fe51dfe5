import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { DuckDBInstance } from '@duckdb/node-api';
import { map, pipe } from 'rxjs';
import {
  fromArray,
  nexmarkEvents,
  nexmarkQ3,
  nexmarkQ4,
  nexmarkQ5,
  nexmarkQ6,
  nexmarkQ7,
  nexmarkQ8,
  pipeline,
  winningBids,
} from 'rxjs-event-time';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { q11 } from '../../../examples/nexmark/windows.js';
import { collect, multiset } from '../../jobs/nexmark/support.js';

const COUNT = 200_000;

const winners = (closes = '<=', more = '') => `(
  SELECT a.id, a.seller, a.category, a.expires, b.price, b.bidder, b.dateTime
  FROM auction a JOIN bid b ON b.auction = a.id AND b.dateTime >= a.dateTime AND b.dateTime ${closes} a.expires ${more}
  QUALIFY row_number() OVER (PARTITION BY a.id ORDER BY b.price DESC, b.dateTime) = 1)`;

const localItems = `
  SELECT p.name, p.city, p.state, a.id AS auction FROM auction a JOIN person p ON a.seller = p.id
  WHERE a.category = 10 AND p.state IN ('OR', 'ID', 'CA')`;

const highest = (size, partition) => `
  SELECT dateTime // ${size} * ${size} AS start, start + ${size} AS "end", auction, price, bidder FROM bid
  QUALIFY rank() OVER (PARTITION BY ${partition} ORDER BY price DESC) = 1`;

const sessions = (gap) => `
  WITH marked AS (
    SELECT bidder, dateTime,
      coalesce(dateTime - lag(dateTime) OVER (PARTITION BY bidder ORDER BY dateTime) >= ${gap}, true) AS opens
    FROM bid),
  numbered AS (SELECT *, sum(opens::INT) OVER (PARTITION BY bidder ORDER BY dateTime) AS session FROM marked)
  SELECT bidder, count(*) AS bidCount, min(dateTime) AS start, max(dateTime) + ${gap} AS "end"
  FROM numbered GROUP BY bidder, session`;

const sale = map(({ auction, bid }) => ({ id: auction.id, price: bid.price, bidder: bid.bidder, at: bid.dateTime }));
const sales = (from) => `SELECT id, price, bidder, dateTime AS "at" FROM ${from} ORDER BY expires, id`;

/** Where the SQL ends in ORDER BY, the order is compared too. */
const QUERIES = [
  ['Q3', nexmarkQ3(), localItems],
  ['Q3 with ttl', nexmarkQ3({ ttl: 200 }), `${localItems} AND abs(a.dateTime - p.dateTime) <= 200`],
  [
    'Q4',
    nexmarkQ4(),
    `SELECT category, sum(price) OVER w / count(*) OVER w AS avgPrice FROM ${winners()}
     WINDOW w AS (PARTITION BY category ORDER BY expires, id) ORDER BY expires, id`,
  ],
  [
    'Q5',
    nexmarkQ5({ size: '10s', hop: '2s' }),
    `SELECT (dateTime // 2000 - hop) * 2000 AS start, start + 10000 AS "end", auction, count(*) AS count
     FROM bid, range(5) hops(hop) GROUP BY start, auction
     QUALIFY rank() OVER (PARTITION BY start ORDER BY count(*) DESC) = 1 ORDER BY start, auction`,
  ],
  [
    'Q6',
    nexmarkQ6(),
    `SELECT seller, sum(price) OVER w / count(*) OVER w AS avgPrice FROM ${winners('<')}
     WINDOW w AS (PARTITION BY seller ORDER BY expires, id ROWS 9 PRECEDING) ORDER BY expires, id`,
  ],
  [
    'Q6 with window',
    nexmarkQ6({ window: '5s' }),
    `SELECT expires // 5000 * 5000 AS start, start + 5000 AS "end", seller, sum(price) / count(*) AS avgPrice
     FROM ${winners('<')} GROUP BY start, seller ORDER BY start, seller`,
  ],
  ['Q7', nexmarkQ7({ size: '1s' }), highest(1000, 'start')],
  ['Q7 for each auction', nexmarkQ7({ size: '10s', perAuction: true }), highest(10_000, 'start, auction')],
  [
    'Q8',
    nexmarkQ8(),
    `SELECT DISTINCT p.dateTime // 10000 * 10000 AS start, start + 10000 AS "end", p.id, p.name
     FROM person p JOIN auction a ON a.seller = p.id AND a.dateTime // 10000 = p.dateTime // 10000 ORDER BY start, p.id`,
  ],
  ['Q9', pipe(winningBids(), sale), sales(winners())],
  ['Q9 with reserve', pipe(winningBids({ reserve: true }), sale), sales(winners('<=', 'AND b.price >= a.reserve'))],
  ['Q11', q11(), sessions(10_000)],
  ['Q11 with short sessions', q11('200ms'), sessions(200)],
];

describe('NEXMark against the same queries in SQL, run by DuckDB', () => {
  const events = {};
  let folder;
  let database;
  let connection;

  beforeAll(async () => {
    events.ordered = await collect(nexmarkEvents({ count: COUNT }));
    events.disordered = await collect(nexmarkEvents({ count: COUNT, disorder: '4s' }));
    events.shuffled = await collect(nexmarkEvents({ count: COUNT, disorder: '1h' }));
    folder = mkdtempSync(join(tmpdir(), 'nexmark-'));
    database = await DuckDBInstance.create(':memory:', { autoinstall_known_extensions: 'false' });
    connection = await database.connect();
    for (const [type, columns] of Object.entries({
      person: ['id', 'name', 'city', 'state', 'dateTime'],
      auction: ['id', 'reserve', 'dateTime', 'expires', 'seller', 'category'],
      bid: ['auction', 'bidder', 'price', 'dateTime'],
    })) {
      const path = join(folder, `${type}.csv`);
      const rows = events.ordered
        .filter((event) => event.type === type)
        .map((event) => columns.map((name) => event[name]));
      writeFileSync(path, [columns, ...rows].join('\n'));
      await connection.run(`CREATE TABLE ${type} AS FROM read_csv($path, header = true)`, { path });
    }
  }, 120_000);

  afterAll(() => {
    connection?.closeSync();
    database?.closeSync();
    rmSync(folder, { recursive: true });
  });

  it.each(QUERIES)('%s, in order, out of order within maxDelay, and as a batch', async (_, operator, sql) => {
    const rows = (await connection.runAndReadAll(sql)).getRowObjectsJS();
    const normalize = /ORDER BY [\w., ]+$/.test(sql) ? (all) => all.map((row) => JSON.stringify(row)) : multiset;
    for (const row of rows) for (const name in row) if (typeof row[name] === 'bigint') row[name] = Number(row[name]);
    const expected = normalize(rows);
    expect(expected.length).toBeGreaterThan(10);

    const onReject = (reject) => expect.unreachable(reject.message);
    const live = (values, maxDelay) =>
      pipeline(() => fromArray(values, { time: (event) => event.dateTime, maxDelay }).pipe(operator), { onReject });
    expect(normalize(await collect(live(events.ordered, 0)))).toEqual(expected);
    expect(normalize(await collect(live(events.disordered, '4s')))).toEqual(expected);
    expect(normalize(await collect(fromArray(events.shuffled).pipe(operator)))).toEqual(expected);
  });
});
