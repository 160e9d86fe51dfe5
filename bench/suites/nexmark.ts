import { createReadStream } from 'node:fs';
import { count, from, lastValueFrom, type Observable, reduce, toArray } from 'rxjs';
import { fromArray, type NexmarkEvent, nexmarkEvents, parseNexmarkEvent, pipeline } from 'rxjs-event-time';
import { fromFile, toJsonLines } from 'rxjs-event-time/node';
import { benchmark, type Input } from '../harness/benchmark.js';
import { loops } from '../support/nexmark-loops.js';
import {
  type Answer,
  AnswerSheet,
  answerOf,
  comparable,
  libraryQuery,
  MAX_DELAY_MS,
  QUERY_NAMES,
  type QueryName,
} from '../support/nexmark-queries.js';
import { plainRxjs } from '../support/nexmark-rxjs.js';

const generate = (count: number): Observable<NexmarkEvent> => nexmarkEvents({ count });

/** A contender that is timed on events in an array. */
const inMemory = (run: (events: NexmarkEvent[]) => Answer | Promise<Answer>) => async (input: Input) => {
  const events = await lastValueFrom(generate(input.events).pipe(toArray()));
  return () => run(events);
};

function queryBenchmark(query: QueryName) {
  const ours = inMemory((events) => answerOf(query, fromArray(events).pipe(libraryQuery(query, MAX_DELAY_MS))));
  return benchmark({
    title: `${query.toUpperCase()} on events in memory`,
    prepare: ({ scaled }) => ({ events: scaled(2_000_000) }),
    contenders: {
      ours,
      'in pipeline': inMemory((events) => {
        const clock = { time: (event: NexmarkEvent) => event.dateTime, maxDelay: MAX_DELAY_MS };
        return answerOf(
          query,
          pipeline(() => fromArray(events, clock).pipe(libraryQuery(query))),
        );
      }),
      'after other queries': async (input) => {
        for (const other of QUERY_NAMES) {
          await lastValueFrom(generate(200_000).pipe(libraryQuery(other, MAX_DELAY_MS), count()));
        }
        return ours(input);
      },
      loop: inMemory((events) => {
        const sheet = new AnswerSheet(query);
        loops[query](events, sheet);
        return sheet.answer();
      }),
      'plain RxJS': { setup: inMemory((events) => answerOf(query, from(events).pipe(plainRxjs[query]))), repeats: 2 },
    },
    normalize: comparable,
    targets: [
      { of: 'ours', against: 'loop', atLeast: 0.5 },
      { of: 'in pipeline', against: 'ours', atLeast: 0.85 },
      { of: 'after other queries', against: 'ours' },
      { of: 'ours', against: 'plain RxJS', atLeast: query === 'q5' ? 30 : undefined },
    ],
  });
}

const addUp = (sum: number, event: NexmarkEvent): number => sum + (event.dateTime % 1000) + event.extra.length;

const parsing = benchmark({
  title: 'Parse a file of JSON lines',
  async prepare({ scaled, cachedFile }) {
    const events = scaled(1_000_000);
    const write = (path: string) => lastValueFrom(generate(events).pipe(toJsonLines(path)));
    return { events, path: await cachedFile(`nexmark-${events}.jsonl`, write) };
  },
  contenders: {
    ours:
      ({ path }) =>
      () =>
        lastValueFrom(fromFile(path).pipe(parseNexmarkEvent(), reduce(addUp, 0))),
    loop:
      ({ path }) =>
      async () => {
        let sum = 0;
        let rest = '';
        for await (const chunk of createReadStream(path, 'utf8')) {
          const lines = (rest + chunk).split('\n');
          rest = lines.pop()!;
          for (const line of lines) sum = addUp(sum, JSON.parse(line));
        }
        return sum;
      },
  },
  targets: [{ of: 'ours', against: 'loop', atLeast: 0.5 }],
});

export default [...QUERY_NAMES.map(queryBenchmark), parsing];
