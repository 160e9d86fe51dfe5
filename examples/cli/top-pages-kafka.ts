// npm start -- top-pages --kafka
import { ignoreElements, merge, NEVER, ReplaySubject, share } from 'rxjs';
import { type TopPage, type TopPagesByGenderOptions, topPagesByGender } from 'rxjs-event-time';
import { fileCheckpoints } from 'rxjs-event-time/node';
import { LOCAL_BROKER, openRegistry, prepareTopics } from '../kafka/local.js';
import { feedTraffic, readUsers, readViews, writeTopPages } from '../kafka/page-traffic.js';
import type { Invocation } from './command.js';

export const KAFKA_OPTIONS = {
  kafka: { help: 'feed two topics with made-up traffic, rank it, and write a third, until Ctrl-C' },
  brokers: { value: 'HOST:PORT,…', help: 'with --kafka, where Kafka is', default: LOCAL_BROKER },
  registry: { value: 'URL', help: 'with --kafka, the schema registry (default a stand-in within this process)' },
  'users-topic': { value: 'TOPIC', help: 'with --kafka, the users', default: 'users' },
  'views-topic': { value: 'TOPIC', help: 'with --kafka, the page views', default: 'pageviews' },
  'output-topic': { value: 'TOPIC', help: 'with --kafka, the results', default: 'top_pages' },
  'max-delay': { value: 'DURATION', help: 'with --kafka, how far out of order a partition may be', default: '2s' },
  'no-feed': { help: 'with --kafka, only read what others write' },
  state: { value: 'DIR', help: 'with --kafka, keep checkpoints here, and write each result exactly once' },
} as const;

export async function runOnKafka(
  { text, flag, runJob }: Invocation<keyof typeof KAFKA_OPTIONS>,
  options: TopPagesByGenderOptions,
  show: (row: TopPage) => object,
): Promise<void> {
  const brokers = text('brokers')!;
  const names = { users: text('users-topic')!, views: text('views-topic')!, output: text('output-topic')! };
  const state = text('state');
  const reading = { maxDelay: text('max-delay')!, idleAfter: '2s' };
  await prepareTopics(brokers, Object.values(names));
  const { registry, close } = await openRegistry(text('registry'), names);
  const topics = { kafka: { brokers }, registry, ...names };

  // The traffic stands for other programs, so it is no part of the job's pipeline or of its transactions.
  const failure$ = new ReplaySubject<never>();
  const feeding = (flag('no-feed') ? NEVER : feedTraffic(topics)).pipe(ignoreElements()).subscribe(failure$);
  console.error(`Ranking ${names.views} into ${names.output}, every ${options.every}. Ctrl-C stops it.`);
  try {
    await runJob(
      () => {
        const rows$ = readViews(topics, reading).pipe(topPagesByGender(readUsers(topics, reading), options), share());
        const rows = merge(rows$, rows$.pipe(writeTopPages(topics), ignoreElements()), failure$);
        return { 'top-pages': { title: 'Top pages by gender', rows, show, limit: 30, live: true } };
      },
      { checkpoint: state === undefined ? undefined : { store: fileCheckpoints(state), every: '1s' } },
    );
  } finally {
    feeding.unsubscribe();
    await close();
  }
}
