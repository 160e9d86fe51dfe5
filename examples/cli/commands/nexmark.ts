import { join } from 'node:path';
import { filter, lastValueFrom, map, type Observable } from 'rxjs';
import { type NexmarkEvent, nexmarkEvents, parseNexmarkEvent, pipeline, withWatermarks } from 'rxjs-event-time';
import { fromKafka } from 'rxjs-event-time/kafka';
import { fromFile } from 'rxjs-event-time/node';
import { LOCAL_BROKER, prepareTopics } from '../../kafka/local.js';
import { writeEvents } from '../../kafka/nexmark.js';
import { suite } from '../../nexmark/suite.js';
import { command, UsageError } from '../command.js';

const TIME_COLUMN = /(?:^|\.)(?:start|end|dateTime|expires)$/;
const BULKY_COLUMN = /(?:^|\.)(?:type|extra|description|url)$/;

/** Gives each field of a nested object a column, such as `bid.price`. */
function flatten(row: object, prefix = ''): [string, unknown][] {
  return Object.entries(row).flatMap(([name, value]) =>
    typeof value === 'object' && value !== null ? flatten(value, `${prefix}${name}.`) : [[prefix + name, value]],
  );
}

function show(row: object): object {
  const columns = Object.entries(row).filter(([name]) => !BULKY_COLUMN.test(name));
  return Object.fromEntries(columns.map(([name, value]) => [name, TIME_COLUMN.test(name) ? new Date(value) : value]));
}

export default command({
  summary: 'Run a NEXMark query, q0 to q22, on generated events, a file of JSON lines or Kafka',
  files: ['QUERY', '[FILE…]'],
  options: {
    events: { value: 'N', help: 'how many events to generate, without a file', default: '200000' },
    seed: { value: 'N', help: 'which events to generate', default: '0' },
    'max-delay': { value: 'DURATION', help: 'how far out of order the input may be, such as 4s (default any order)' },
    kafka: { value: 'TOPIC,…', help: 'read JSON events from these topics, up to their present end' },
    brokers: { value: 'HOST:PORT,…', help: 'with --kafka, where Kafka is', default: LOCAL_BROKER },
    feed: { help: 'with --kafka, first write generated events to the first topic' },
    follow: { help: 'with --kafka and --max-delay, go on reading until Ctrl-C' },
  },
  async run({ files: [query, ...paths], text, flag, integer, runJob, signal }) {
    const name = `q${query!.replace(/^q/i, '')}`;
    const chosen = suite[name];
    if (chosen === undefined) throw new UsageError(`there is no query ${query}; the queries are q0 to q22`);
    const out = text('out');
    if (name === 'q10' && out === undefined) throw new UsageError('q10 writes files, so it needs --out');
    const count = integer('events');
    const seed = integer('seed');
    const maxDelay = text('max-delay');
    const topics = text('kafka')?.split(',');
    const brokers = text('brokers')!;
    const follow = flag('follow');
    if (topics && paths.length > 0) throw new UsageError('--kafka reads topics, so it takes no files');
    if (!topics && (follow || flag('feed'))) throw new UsageError('--feed and --follow need --kafka');
    if (follow && !maxDelay) throw new UsageError('--follow needs --max-delay, or no result would ever be final');
    if (topics) await prepareTopics(brokers, flag('feed') ? [topics[0]!] : []);
    if (topics && flag('feed')) {
      const feeding = pipeline(() => nexmarkEvents({ count, seed }).pipe(writeEvents({ brokers }, topics[0]!)), {
        signal,
      });
      await lastValueFrom(feeding, { defaultValue: undefined });
    }

    const lines = (): Observable<string> =>
      topics
        ? fromKafka({ brokers, topic: topics, bounded: !follow }).pipe(
            map(({ value }) => value),
            filter((value) => value !== null),
          )
        : fromFile(paths);
    const events = (): Observable<NexmarkEvent> => {
      if (paths.length === 0 && !topics) return nexmarkEvents({ count, seed, maxDelay: maxDelay ?? '4s' });
      const parsed$ = lines().pipe(parseNexmarkEvent());
      return maxDelay ? parsed$.pipe(withWatermarks({ time: (event) => event.dateTime, maxDelay })) : parsed$;
    };
    await runJob(() => ({
      [name]: {
        title: `${name.toUpperCase()}: ${chosen.title}`,
        rows: events().pipe(
          chosen.operator(join(out ?? '', 'bids')),
          map((row) => Object.fromEntries(flatten(row))),
        ),
        show,
        limit: 10,
        live: follow,
      },
    }));
  },
  sample: () => ['q5'],
});
