import { lastValueFrom, reduce } from 'rxjs';
import { agg, fromArray, rollingWindow } from 'rxjs-event-time';
import { benchmark, type Contender, type Input } from '../harness/benchmark.js';
import { DISORDER_MS, type KeyedEvent, keyedEvents } from '../support/keyed-events.js';

// There are ten events a millisecond and 100 keys, so a key's window has 20 events, or 2,000.
const KEYS = 100;
const SHORT_MS = 200;
const LONG_MS = 100 * SHORT_MS;

/** Depends on every result, and on their order. */
const digest = (soFar: number, sum: number, max: number): number => (Math.imul(soFar, 31) + sum + 1009 * max) | 0;

function ours(events: KeyedEvent[], size: number): Promise<number> {
  return lastValueFrom(
    fromArray(events).pipe(
      rollingWindow({
        time: (event) => event.at,
        key: (event) => event.key,
        size,
        maxDelay: DISORDER_MS,
        aggregate: { sum: agg.sum((event) => event.amount), max: agg.max((event) => event.amount) },
      }),
      reduce((soFar, { value }) => digest(soFar, value.sum, value.max!), 0),
    ),
  );
}

class Deque {
  items: KeyedEvent[] = [];
  head = 0;

  dropUntil(until: number): number {
    let dropped = 0;
    while (this.items[this.head]!.at <= until) dropped += this.items[this.head++]!.amount;
    if (this.head > 64 && 2 * this.head > this.items.length) {
      this.items = this.items.slice(this.head);
      this.head = 0;
    }
    return dropped;
  }
}

/** Orders the events in a bucket for each millisecond. It subtracts from the sum, and keeps a falling queue of maxima. */
function loop(events: KeyedEvent[], size: number): number {
  const windows = new Map<number, { all: Deque; peaks: Deque; sum: number }>();
  const buckets = new Map<number, KeyedEvent[]>();
  let next = events[0]!.at - DISORDER_MS;
  let highest = next;
  let answer = 0;
  const take = (event: KeyedEvent): void => {
    let window = windows.get(event.key);
    if (window === undefined) {
      window = { all: new Deque(), peaks: new Deque(), sum: 0 };
      windows.set(event.key, window);
    }
    const { all, peaks } = window;
    while (peaks.items.length > peaks.head && peaks.items.at(-1)!.amount <= event.amount) peaks.items.pop();
    peaks.items.push(event);
    peaks.dropUntil(event.at - size);
    all.items.push(event);
    window.sum += event.amount - all.dropUntil(event.at - size);
    answer = digest(answer, window.sum, peaks.items[peaks.head]!.amount);
  };
  const release = (until: number): void => {
    for (; next <= until; next++) {
      buckets.get(next)?.forEach(take);
      buckets.delete(next);
    }
  };
  for (const event of events) {
    const bucket = buckets.get(event.at);
    if (bucket) bucket.push(event);
    else buckets.set(event.at, [event]);
    highest = Math.max(highest, event.at);
    release(highest - DISORDER_MS);
  }
  release(highest);
  return answer;
}

const on = (job: typeof ours | typeof loop, size: number): Contender<Input, number> => ({
  group: `${size} ms`,
  setup(input) {
    const events = keyedEvents(input.events, (_, below) => below(KEYS));
    return () => job(events, size);
  },
});

export default benchmark({
  title: 'A rolling sum and maximum for each of 100 keys',
  prepare: ({ scaled }) => ({ events: scaled(1_000_000) }),
  contenders: {
    ours: on(ours, SHORT_MS),
    loop: on(loop, SHORT_MS),
    'ours, 100 times as long': on(ours, LONG_MS),
    'loop, 100 times as long': on(loop, LONG_MS),
  },
  targets: [
    { of: 'ours, 100 times as long', against: 'ours', measure: 'cpu', atMost: 2 },
    { of: 'ours', against: 'loop', atLeast: 0.3 },
    { of: 'ours, 100 times as long', against: 'loop, 100 times as long', atLeast: 0.3 },
  ],
  repeats: 3,
});
