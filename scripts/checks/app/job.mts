// A user's program, which uses every entry point. It is compiled as strict TypeScript, to ESM and to CommonJS.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { type AddressInfo, createServer } from 'node:net';
import { lastValueFrom, map, toArray } from 'rxjs';
import {
  agg,
  calendarWindow,
  decodeBidLog,
  fromArray,
  hoppingWindow,
  pipeline,
  type Reject,
  topNByKey,
  windowRows,
} from 'rxjs-event-time';
import { fromKafka } from 'rxjs-event-time/kafka';
import { diskState, fileCheckpoints, fromCsv, fromParquet, toJsonLines, toParquet } from 'rxjs-event-time/node';
import { toPostgres } from 'rxjs-event-time/postgres';
import * as testing from 'rxjs-event-time/testing';

/** The source and the sink are from one entry point and the operators from another, yet all share the context. */
async function runsInOnePipeline(): Promise<void> {
  writeFileSync('views.csv', 'at,page,seconds\n1,home,5\n2,docs,7\n3,home,4\n25,docs,1\n4,late,9\n5,bad,x\n');
  const rejects: Reject[] = [];
  await lastValueFrom(
    pipeline(
      () =>
        fromCsv('views.csv', {
          columns: { at: 'number', page: 'string', seconds: 'number' },
          time: (view) => view.at,
          maxDelay: 0,
        }).pipe(
          hoppingWindow({
            time: (view) => view.at,
            size: 10,
            hop: 10,
            key: (view) => view.page,
            aggregate: { seconds: agg.sum((view) => view.seconds) },
          }),
          topNByKey({ n: 1, by: (row) => row.value.seconds }),
          windowRows(),
          map(({ start, value }) => [start, value[0]?.key.toUpperCase(), value[0]?.value.seconds]),
          toJsonLines('top.jsonl'),
        ),
      { onReject: (reject) => rejects.push(reject), checkpoint: { store: fileCheckpoints('state'), every: '1m' } },
    ),
  );
  assert.equal(readFileSync('top.jsonl', 'utf8'), '[0,"HOME",9]\n[20,"DOCS",1]\n');
  assert.deepEqual(rejects.map(({ reason }) => reason).sort(), ['invalid', 'late']);
  assert.ok(readdirSync('state').length > 0);
}

/** Each of these needs a dependency, and some of those exist only as ESM. */
async function loadsItsDependencies(): Promise<void> {
  const rows = [{ at: Date.UTC(2024, 0, 31, 23), id: 2n ** 60n }];
  await lastValueFrom(fromArray(rows).pipe(toParquet('rows.parquet')));
  assert.deepEqual(await lastValueFrom(fromParquet('*.parquet').pipe(toArray())), rows);

  const month = await lastValueFrom(
    fromArray(rows).pipe(calendarWindow({ time: (row) => row.at, unit: 'month', zone: 'Asia/Tokyo' })),
  );
  assert.equal(month.start, Date.UTC(2024, 0, 31, 15));
  assert.equal(decodeBidLog(Uint8Array.of(0x10, 3)).exchange, 3);
}

async function namesTheMissingKafkaClient(): Promise<void> {
  // The address is one of this program's own, so that nobody else is called even if a client is found.
  const server = createServer((socket) => socket.destroy())
    .listen(0, '127.0.0.1')
    .unref();
  await once(server, 'listening');
  const brokers = [`127.0.0.1:${(server.address() as AddressInfo).port}`];
  const read = async (): Promise<unknown> => lastValueFrom(fromKafka({ brokers, topic: 'views' }));
  await assert.rejects(read, /@confluentinc\/kafka-javascript/);
}

/** Neither `pg` nor its types are installed. */
async function loadsWithoutPg(): Promise<void> {
  const pool = { totalCount: 0, on: () => {}, connect: () => Promise.reject(new Error('there is no server')) };
  const written = lastValueFrom(fromArray([{ id: 1 }]).pipe(toPostgres({ pool, table: 'views' })));
  await assert.rejects(written, /cannot connect to PostgreSQL: there is no server/);
}

async function namesTheMissingLmdb(): Promise<void> {
  const run = pipeline(() => fromArray([1]), { state: diskState({ dir: 'scratch' }) });
  await assert.rejects(lastValueFrom(run), /diskState needs the package lmdb, which is not installed/);
}

async function main(): Promise<void> {
  assert.ok(Object.keys(testing).some((name) => name !== 'default'));
  await runsInOnePipeline();
  await loadsItsDependencies();
  await namesTheMissingKafkaClient();
  await loadsWithoutPg();
  await namesTheMissingLmdb();
  console.log('done');
}

void main();
