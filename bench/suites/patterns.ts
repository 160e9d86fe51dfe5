import { from } from 'rxjs';
import { matchPattern } from 'rxjs-event-time';
import { benchmark, type Input } from '../harness/benchmark.js';
import { DISORDER_MS, type KeyedEvent, keyedEvents } from '../support/keyed-events.js';

const WITHIN_MS = 10_000;

// Half of the events are views, three in ten add to the basket, and one in ten is a purchase.
const isView = ({ amount }: KeyedEvent): boolean => amount < 500;
const isAdd = ({ amount }: KeyedEvent): boolean => amount >= 500 && amount < 800;
const isBuy = ({ amount }: KeyedEvent): boolean => amount >= 900;

/** Counts matches, and sums them up in a way that depends on their order and their events. */
class Digest {
  matches = 0;
  hash = 0;

  add(viewed: KeyedEvent, added: KeyedEvent, bought: KeyedEvent): void {
    this.matches++;
    this.hash = (Math.imul(this.hash, 31) + bought.key + (bought.at - viewed.at) + added.amount) | 0;
  }
}

function on(job: (events: KeyedEvent[], digest: Digest) => void) {
  return (input: Input) => {
    const events = keyedEvents(input.events, (_, below) => below(10_000));
    return () => {
      const digest = new Digest();
      job(events, digest);
      return { ...digest };
    };
  };
}

export default benchmark({
  title: 'A pattern of three steps over 10,000 keys, one event in ten out of order',
  prepare: ({ scaled }) => ({ events: scaled(1_000_000) }),
  contenders: {
    ours: on((events, digest) =>
      from(events)
        .pipe(
          matchPattern({
            time: (event) => event.at,
            key: (event) => event.key,
            within: WITHIN_MS,
            maxDelay: DISORDER_MS,
            steps: { viewed: { where: isView }, added: { where: isAdd }, bought: { where: isBuy } },
          }),
        )
        .subscribe(({ steps }) => digest.add(steps.viewed[0], steps.added[0], steps.bought[0])),
    ),
    // It has the whole input at once, so it can sort it, and it never frees a key that has gone quiet.
    loop: on((events, digest) => {
      const open = new Map<number, { viewed: KeyedEvent; added: KeyedEvent | undefined }[]>();
      for (const event of events.toSorted((a, b) => a.at - b.at)) {
        const attempts = open.get(event.key) ?? [];
        while (attempts.length > 0 && attempts[0]!.viewed.at + WITHIN_MS <= event.at) attempts.shift();
        if (isView(event)) {
          if (attempts.push({ viewed: event, added: undefined }) === 1) open.set(event.key, attempts);
        } else if (isAdd(event)) {
          for (const attempt of attempts) attempt.added ??= event;
        } else if (isBuy(event) && attempts[0]?.added) {
          digest.add(attempts[0].viewed, attempts[0].added, event);
          open.delete(event.key);
        }
      }
    }),
  },
  targets: [{ of: 'ours', against: 'loop', atLeast: 0.3 }],
  repeats: 3,
});
