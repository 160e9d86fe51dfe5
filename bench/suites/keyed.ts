import { D2, groupBy, groupByOperators, groupedTopKWithFractionalIndex, MultiSet, output } from '@tanstack/db-ivm';
import { lastValueFrom, map, mergeMap, toArray } from 'rxjs';
import { agg, aggregateByKey, fromArray, topNByKey } from 'rxjs-event-time';
import { benchmark, type Input } from '../harness/benchmark.js';
import { type KeyedEvent, keyedEvents } from '../support/keyed-events.js';

// db-ivm also handles retractions, which these operators do not. It gets its input as one batch, its fastest way.

const PLACES = 10;

function on(job: (events: KeyedEvent[]) => string[] | Promise<string[]>) {
  return (input: Input) => {
    const events = keyedEvents(input.events, (_, below) => below(1000));
    return () => job(events);
  };
}

const totals = benchmark({
  title: 'A count and a sum for each of 1,000 keys',
  prepare: ({ scaled }) => ({ events: scaled(500_000) }),
  contenders: {
    ours: on((events) =>
      lastValueFrom(
        fromArray(events).pipe(
          aggregateByKey({
            key: (event) => event.key,
            aggregate: { count: agg.count(), sum: agg.sum((event) => event.amount) },
          }),
          map(({ key, value }) => `${key} ${value.count} ${value.sum}`),
          toArray(),
        ),
      ),
    ),
    loop: on((events) => {
      const groups = new Map<number, { count: number; sum: number }>();
      for (const { key, amount } of events) {
        const group = groups.get(key);
        if (group === undefined) groups.set(key, { count: 1, sum: amount });
        else {
          group.count++;
          group.sum += amount;
        }
      }
      return Array.from(groups, ([key, { count, sum }]) => `${key} ${count} ${sum}`);
    }),
    'db-ivm': on((events) => {
      const graph = new D2();
      const input = graph.newInput<KeyedEvent>();
      const rows: string[] = [];
      input.pipe(
        groupBy((event) => ({ key: event.key }), {
          count: groupByOperators.count<KeyedEvent>(),
          sum: groupByOperators.sum((event: KeyedEvent) => event.amount),
        }),
        output((changes) => {
          for (const [[, row]] of changes.getInner()) rows.push(`${row.key} ${row.count} ${row.sum}`);
        }),
      );
      graph.finalize();
      input.sendData(new MultiSet(events.map((event) => [event, 1])));
      graph.run();
      return rows;
    }),
  },
  normalize: (rows) => rows.toSorted(),
  targets: [
    { of: 'ours', against: 'db-ivm' },
    { of: 'ours', against: 'loop' },
  ],
  repeats: 3,
});

const top = benchmark({
  title: 'The top ten for each of 1,000 keys',
  prepare: ({ scaled }) => ({ events: scaled(500_000) }),
  contenders: {
    ours: on((events) =>
      lastValueFrom(
        fromArray(events).pipe(
          topNByKey({ n: PLACES, key: (event) => event.key, by: (event) => event.amount }),
          mergeMap(({ key, value }) => value.map((event) => `${key} ${event.amount}`)),
          toArray(),
        ),
      ),
    ),
    loop: on((events) => {
      const groups = new Map<number, KeyedEvent[]>();
      for (const event of events) {
        const best = groups.get(event.key);
        if (best === undefined) groups.set(event.key, [event]);
        else if (best.length < PLACES || event.amount > best[PLACES - 1]!.amount) {
          let at = Math.min(best.length, PLACES - 1);
          for (; at > 0 && best[at - 1]!.amount < event.amount; at--) best[at] = best[at - 1]!;
          best[at] = event;
        }
      }
      return [...groups.values()].flat().map((event) => `${event.key} ${event.amount}`);
    }),
    'db-ivm': on((events) => {
      const graph = new D2();
      const input = graph.newInput<[number, KeyedEvent]>();
      const places = new Map<number, { event: KeyedEvent; weight: number }>();
      input.pipe(
        groupedTopKWithFractionalIndex<number, KeyedEvent>((a, b) => b.amount - a.amount, {
          limit: PLACES,
          groupKeyFn: (_, event) => event.key,
        }),
        output((changes) => {
          for (const [[id, [event]], weight] of changes.getInner()) {
            places.set(id, { event, weight: weight + (places.get(id)?.weight ?? 0) });
          }
        }),
      );
      graph.finalize();
      input.sendData(new MultiSet(events.map((event, id) => [[id, event], 1])));
      graph.run();
      return [...places.values()].filter(({ weight }) => weight > 0).map(({ event }) => `${event.key} ${event.amount}`);
    }),
  },
  normalize: (rows) => rows.toSorted(),
  targets: [
    { of: 'ours', against: 'db-ivm' },
    { of: 'ours', against: 'loop' },
  ],
  repeats: 3,
});

export default [totals, top];
