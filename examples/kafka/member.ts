// One member of a scaled-out job. Start it in several terminals, and watch the partitions move as they come and go.

import { setTimeout as sleep } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { EMPTY, finalize, lastValueFrom, merge, type Observable } from 'rxjs';
import { fromArray, mapAsync, nexmarkEvents, pipeline } from 'rxjs-event-time';
import { partitionedPipeline, toKafka } from 'rxjs-event-time/kafka';
import { sampleBidLogs } from '../samples/bid-logs.js';
import { partitionedProfiles } from './device-profiles.js';
import { LOCAL_BROKER, openRegistry, prepareTopics } from './local.js';
import { partitionedQ4, readEvents, writeEvents, writeMeans } from './nexmark.js';
import { feedTraffic, readUsers, readViews, writeTopPages } from './page-traffic.js';
import { partitionedTopPages } from './top-pages.js';

interface Job {
  readonly inputs: readonly string[];
  readonly output: string;
  build(): Observable<unknown>;
  feed(): Observable<unknown>;
}

const USAGE = 'Usage: npm run member -- top-pages|q4|profiles [--feed] [--brokers HOST:PORT,…] [--registry URL]';
const LIVE = { maxDelay: '2s', idleAfter: '5s' };

async function main(): Promise<void> {
  const { values, positionals } = parseArgs({
    options: { brokers: { type: 'string' }, registry: { type: 'string' }, feed: { type: 'boolean' } },
    allowPositionals: true,
  });
  const { brokers = LOCAL_BROKER } = values;
  const kafka = { brokers };
  const names = { users: 'users', views: 'pageviews', output: 'top_pages' };
  const { registry } = await openRegistry(values.registry, names);
  const traffic = { kafka, registry, ...names };
  const jobs: Record<string, Job> = {
    'top-pages': {
      inputs: [names.users, names.views],
      output: names.output,
      build: () => partitionedTopPages(readViews(traffic, LIVE), readUsers(traffic, LIVE)).pipe(writeTopPages(traffic)),
      feed: () => feedTraffic(traffic),
    },
    q4: {
      inputs: ['nexmark'],
      output: 'nexmark_q4',
      build: () => readEvents({ topic: 'nexmark', ...LIVE }).pipe(partitionedQ4(), writeMeans(kafka, 'nexmark_q4')),
      feed: () =>
        paced(nexmarkEvents({ count: Infinity, rate: 1000, start: Date.now() })).pipe(writeEvents(kafka, 'nexmark')),
    },
    profiles: {
      inputs: ['bidlogs'],
      output: 'device_profiles',
      build: () => partitionedProfiles('bidlogs', 'device_profiles'),
      feed: () => paced(fromArray(sampleBidLogs(1_000_000, 5000))).pipe(toKafka({ brokers, topic: 'bidlogs' })),
    },
  };
  const [name = ''] = positionals;
  if (!Object.hasOwn(jobs, name) || positionals.length > 1) throw new Error(USAGE);
  const job = jobs[name]!;
  await prepareTopics(brokers, [...job.inputs, job.output]);

  const stop = new AbortController();
  const { signal } = stop;
  for (const interrupt of ['SIGINT', 'SIGTERM']) process.on(interrupt, () => stop.abort());
  const announced = (partition: number): Observable<unknown> => {
    console.log(`Took partition ${partition}`);
    return job.build().pipe(finalize(() => console.log(`Let go of partition ${partition}`)));
  };
  console.log(`Reading ${job.inputs.join(' and ')}, and writing ${job.output}. Ctrl-C hands over to the others.`);
  const member$ = partitionedPipeline(announced, { brokers, group: `example-${name}`, topic: job.inputs, signal });
  await lastValueFrom(merge(member$, values.feed ? pipeline(job.feed, { signal }) : EMPTY), {
    defaultValue: undefined,
  });
}

/** Lets through about a thousand values a second. */
function paced<T>(source: Observable<T>): Observable<T> {
  return source.pipe(mapAsync((value) => sleep(100, value), { concurrency: 100 }));
}

main().then(
  () => process.exit(),
  (error) => {
    console.error(error.message);
    process.exit(1);
  },
);
