import { mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { from } from 'rxjs';
import { nexmarkQ6, parseNexmarkEvent } from 'rxjs-event-time';
import { expect, it, onTestFinished } from 'vitest';
import { q13 } from '../../../examples/nexmark/joins.js';
import { q2 } from '../../../examples/nexmark/stateless.js';
import { suite } from '../../../examples/nexmark/suite.js';
import { q12 } from '../../../examples/nexmark/windows.js';
import { collect, multiset } from '../../jobs/nexmark/support.js';
import { describeWithReferenceData, referencePath } from '../../support/reference-data.js';

const read = (...path) => readFileSync(referencePath('nexmark', ...path), 'utf8');
const lines = (...path) =>
  read(...path)
    .trim()
    .split('\n');

const ranks = (name, figures) =>
  Object.fromEntries(Object.entries(figures).map(([rank, figure]) => [`${rank}_${name}`, figure]));
const statistics = (row) => ({
  ...row,
  ...ranks('bids', row.bids),
  ...ranks('bidders', row.bidders),
  ...ranks('auctions', row.auctions),
});
const counts = (row) => ({ ...row, bid_count: row.bidCount, starttime: row.start, endtime: row.end });

/** Gives a row of ours the column names of the SQL queries. */
const AS_SQL = {
  q3: (row) => ({ ...row, id: row.auction }),
  q4: (row) => ({ ...row, avg: row.avgPrice }),
  q5: (row) => ({ ...row, num: row.count }),
  q6: (row) => ({ ...row, avg: row.avgPrice }),
  q8: (row) => ({ ...row, starttime: row.start }),
  q9: ({ auction, bid }) => ({ ...bid, ...auction, bid_dateTime: bid.dateTime, bid_extra: bid.extra }),
  q12: counts,
  q14: (row) => ({ ...row, c_counts: row.cCounts }),
  q15: statistics,
  q16: statistics,
  q17: (row) => ({ ...row, ...ranks('bids', row.bids), ...ranks('price', row.price) }),
  q19: (row) => ({ ...row, rank_number: row.rank }),
  q20: ({ auction, bid }) => ({
    ...auction,
    ...bid,
    bid_dateTime: bid.dateTime,
    bid_extra: bid.extra,
    auction_dateTime: auction.dateTime,
    auction_extra: auction.extra,
  }),
  q21: (row) => ({ ...row, channel_id: row.channelId }),
};

/** Columns that are not compared. Our Q7 gives a bid's window in place of its time and padding. */
const NOT_IN_OUR_Q7 = ['dateTime', 'extra'];

async function run(query, events, operator = suite[query].operator('')) {
  const rows = (await collect(from(events).pipe(operator))).map(AS_SQL[query] ?? ((row) => row));
  // Q4 emits updates, of which the last for each category is the result.
  return query === 'q4' ? [...new Map(rows.map((row) => [row.category, row])).values()] : rows;
}

/** Compares as multisets. Where the reference has a decimal as text, it is read as the nearest number. */
function expectRows(actual, columns, expected, ignored) {
  const compared = columns.filter((column) => !ignored.includes(column));
  const wanted = expected.map((row) =>
    compared.map((column) => {
      const value = row[columns.indexOf(column)];
      return /^(price|avg|avg_price)$/.test(column) ? Number(value) : value;
    }),
  );
  expect(multiset(actual.map((row) => compared.map((column) => row[column])))).toEqual(multiset(wanted));
}

describeWithReferenceData("NEXMark against RisingWave's results", () => {
  const expected = JSON.parse(read('risingwave', 'expected.json'));
  // Left out: it takes each auction's lowest bid, so it is not Q6.
  delete expected.q6_group_top1;
  const { q10: logged, ...emitted } = expected;
  const ignored = {
    q7: NOT_IN_OUR_Q7,
    q16: ['minute'] /* Theirs has a 12-hour clock, and the month for the minute. */,
  };

  async function events() {
    const all = ['bid', 'auction', 'person'].flatMap((type) => lines('risingwave', `${type}.jsonl`));
    const parsed = await collect(from(all).pipe(parseNexmarkEvent()));
    expect(parsed).toHaveLength(110);
    // Their Q18 breaks ties by extra, and ours by arrival.
    return parsed.sort((a, b) => Number(a.extra > b.extra) - Number(a.extra < b.extra));
  }

  it.each(Object.keys(emitted))('%s', async (query) => {
    const operator = query === 'q2' ? q2((id) => [1007, 1020, 2001, 2019, 2087].includes(id)) : undefined;
    const { columns, rows } = emitted[query];
    expectRows(await run(query, await events(), operator), columns, rows, ignored[query] ?? []);
  });

  it('q10', async () => {
    const folder = mkdtempSync(join(tmpdir(), 'nexmark-'));
    onTestFinished(() => rmSync(folder, { recursive: true }));
    await run('q10', await events(), suite.q10.operator(folder));
    const files = readdirSync(folder, { recursive: true }).filter((name) => name.endsWith('.csv'));
    expect(files).toEqual([join('dt=2015-07-15', 'hm=00-00', 'bids.csv')]);
    const written = parse(readFileSync(join(folder, files[0])), { columns: true, cast: true });
    // They print a 12-hour clock.
    const rows = written.map((row) => ({ ...row, date: row.dt, time: row.hm.replace(/^00/, '12') }));
    expectRows(rows, logged.columns, logged.rows, []);
  });
});

describeWithReferenceData("NEXMark against Feldera's results", () => {
  const cases = lines('feldera', 'cases.jsonl').map((line) => JSON.parse(line));

  /** The rows that are left when every change has been applied. */
  function finalRows(steps) {
    const weights = new Map();
    for (const { weight, row } of steps.flatMap((step) => step.changes)) {
      weights.set(JSON.stringify(row), (weights.get(JSON.stringify(row)) ?? 0) + weight);
    }
    return [...weights].flatMap(([row, weight]) => Array.from({ length: weight }, () => JSON.parse(row)));
  }

  it('has all 37 cases', () => expect(cases).toHaveLength(37));

  it.each(cases)('$id', async ({ query, columns, steps }) => {
    const inserted = steps.flatMap((step) => step.insert);
    const table = inserted.filter((event) => event.type === 'side_input');
    const events = inserted.filter((event) => event.type !== 'side_input');
    const dialect = {
      q6: nexmarkQ6({ last: 11, closing: 'inclusive' }),
      q12: q12((bid) => bid.dateTime),
      q13: q13(from(table)),
    };
    const rows = await run(query, events, dialect[query]);
    const truncated = rows.map((row) => ({ ...row, avg: Math.trunc(row.avg), avg_price: Math.trunc(row.avg_price) }));
    expectRows(truncated, columns, finalRows(steps), query === 'q7' ? NOT_IN_OUR_Q7 : []);
  });
});
