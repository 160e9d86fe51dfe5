import { count } from 'rxjs';
import { avgBytesByCode, timeRange, webLogCsv } from 'rxjs-event-time';
import { fromCsv, fromParquet, toParquet } from 'rxjs-event-time/node';
import { expect, it } from 'vitest';
import { collect } from '../../sinks/files/support.js';
import { testFolder } from '../../support/disk.js';
import { duckdb } from '../../support/duckdb.js';
import { describeWithReferenceData, referencePath } from '../../support/reference-data.js';

const [FROM, TO] = [807274014_000, 807283738_000];
const PUBLISHED = {
  all: 30_969,
  between: 6389,
  means: [
    [200, 17230.604247104246],
    [302, 73.25352112676056],
    [304, 0],
    [404, 0],
  ],
};

async function answersOf(logs$) {
  const [all] = await collect(logs$.pipe(count()));
  const [between] = await collect(logs$.pipe(timeRange({ time: (log) => log.time, from: FROM, to: TO }), count()));
  const means = (await collect(logs$.pipe(avgBytesByCode()))).map(({ response, avgBytes }) => [response, avgBytes]);
  return { all, between, means };
}

describeWithReferenceData('the NASA web log as Parquet', () => {
  const tsv = referencePath('weblogs', 'nasa_19950801.tsv');

  it('gives the published answers after a trip through toParquet, here and in DuckDB', async () => {
    const path = testFolder()('nasa.parquet');
    expect(await collect(fromCsv(tsv, webLogCsv).pipe(toParquet(path)))).toEqual([{ count: PUBLISHED.all }]);
    expect(await answersOf(fromParquet(path))).toEqual(PUBLISHED);
    expect(await collect(fromParquet(path, webLogCsv))).toEqual(await collect(fromCsv(tsv, webLogCsv)));

    const [answers] = await duckdb(`
      CREATE VIEW logs AS FROM '${path}';
      SELECT
        (SELECT count(*)::INT FROM logs) AS "all",
        (SELECT count(*)::INT FROM logs WHERE time BETWEEN ${FROM} AND ${TO}) AS "between",
        (SELECT list([response, mean] ORDER BY response) FROM (SELECT response, avg(bytes) AS mean FROM logs GROUP BY 1)) AS means`);
    expect(answers).toEqual(PUBLISHED);
  });

  it.each(['time', 'to_timestamp(time)'])('gives them from what DuckDB writes, with %s as the time', async (time) => {
    const path = testFolder()('nasa.parquet');
    await duckdb(
      `COPY (SELECT * REPLACE (${time} AS time) FROM read_csv('${tsv}', delim = '\t', null_padding = true)) TO '${path}'`,
    );
    expect(await answersOf(fromParquet(path, webLogCsv))).toEqual(PUBLISHED);
  });
});
