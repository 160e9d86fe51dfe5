import fc from 'fast-check';
import { lastValueFrom, toArray } from 'rxjs';
import { TestScheduler } from 'rxjs/testing';
import { createHarness } from 'rxjs-event-time/testing';
import { expect } from 'vitest';

export const person = (id, dateTime, fields = {}) => ({
  type: 'person' as const,
  id,
  name: `Person ${id}`,
  emailAddress: 'someone@mail.example',
  creditCard: '0000 0000 0000 0000',
  city: 'Eugene',
  state: 'OR',
  dateTime,
  extra: '',
  ...fields,
});

export const auction = (id, dateTime, expires, fields = {}) => ({
  type: 'auction' as const,
  id,
  itemName: 'lamp',
  description: 'brass',
  initialBid: 1,
  reserve: 1,
  dateTime,
  expires,
  seller: 1,
  category: 10,
  extra: '',
  ...fields,
});

export const bid = (auction, dateTime, price, fields = {}) => ({
  type: 'bid' as const,
  auction,
  bidder: 1,
  price,
  channel: 'Apple',
  url: 'https://shop.example/a/b/c',
  dateTime,
  extra: '',
  ...fields,
});

/** An event that does nothing but move the clock, in any query. */
export const tick = (dateTime) => person(-1 - dateTime, dateTime, { state: 'WY' });

/** An endless input in time order: in each 4 ms, a person opens an auction that gets two bids. */
export function steady(index) {
  const id = Math.floor(index / 4);
  if (index % 4 === 0) return person(id, index);
  return index % 4 === 1 ? auction(id, index, index + 3, { seller: id }) : bid(id, index, 100 + index);
}

export const collect = (source) => lastValueFrom(source.pipe(toArray()));

/** Rows in one order, whatever order they came in. */
export const multiset = (rows) => rows.map((row) => JSON.stringify(row)).sort();

export function expectMarbles(operator, input, events, output, results = {}) {
  new TestScheduler((actual, expected) => expect(actual).toEqual(expected)).run(({ cold, expectObservable }) => {
    expectObservable(cold(input, events).pipe(operator)).toBe(output, results);
  });
}

export const MAX_DELAY = 6;

const upTo = (max) => fc.integer({ min: 0, max });

/** Events in an order of arrival that `MAX_DELAY` allows, crowded enough for ties, bounds and unknown ids. */
const arrivals = fc
  .array(
    fc.record({
      kind: upTo(6),
      time: fc.integer({ min: -5, max: 25 }),
      delay: upTo(MAX_DELAY),
      target: upTo(4),
      amount: upTo(3),
      length: upTo(12),
    }),
    { maxLength: 50, size: 'max' },
  )
  .map((drafts) => {
    const ids = { person: 0, auction: 0 };
    return drafts
      .map(({ kind, time, delay, target, amount, length }, index) => {
        const arrival = time + delay;
        if (kind === 0)
          return { arrival, event: person(ids.person++, time, { state: ['or', 'CA', 'WA'][amount % 3] }) };
        if (kind > 2) return { arrival, event: bid(target, time, amount, { bidder: index }) };
        const fields = { seller: target % 3, category: 10 + (length % 2), reserve: amount };
        return { arrival, event: auction(ids.auction++, time, time + length, fields) };
      })
      .sort((a, b) => a.arrival - b.arrival)
      .map(({ event }) => event);
  });

/** Holds a query to a brute-force version: with watermarks, as a batch, and crashing after every event. */
export function expectAsBruteForce(options, query, bruteForce, normalize = (rows) => rows) {
  fc.assert(
    fc.property(arrivals, options, (events, settings) => {
      const expected = normalize(bruteForce(events, settings));
      for (const [maxDelay, crashes] of [
        [MAX_DELAY, false],
        [undefined, false],
        [MAX_DELAY, true],
      ]) {
        const harness = createHarness(query({ ...settings, maxDelay }));
        for (const event of events) {
          harness.push(event);
          if (crashes) harness.crashAndRestore();
        }
        harness.complete();
        expect(harness.rejects).toEqual([]);
        expect(normalize(harness.output)).toEqual(expected);
        expect(harness.stateSize).toBe(0);
      }
    }),
    { seed: 4, numRuns: 60 },
  );
}

export const auctionOptions = {
  closing: fc.constantFrom('inclusive', 'exclusive'),
  earlyBids: fc.constantFrom(0, 3),
  reserve: fc.boolean(),
};

export const ofType = (events, type) => events.filter((event) => event.type === type);
export const mean = (numbers) => numbers.reduce((sum, number) => sum + number, 0) / numbers.length;
export const ascending = (numbers) => [...new Set<number>(numbers)].sort((a, b) => a - b);

export function bruteWinners(events, { closing, earlyBids, reserve }) {
  return ofType(events, 'auction')
    .sort((a, b) => a.expires - b.expires || a.id - b.id)
    .flatMap((auction) =>
      ofType(events, 'bid')
        .filter((bid) => bid.auction === auction.id && bid.dateTime >= auction.dateTime - earlyBids)
        .filter(
          (bid) => bid.dateTime < auction.expires || (closing === 'inclusive' && bid.dateTime === auction.expires),
        )
        .sort((a, b) => b.price - a.price || a.dateTime - b.dateTime)
        .slice(0, 1)
        .filter((bid) => !reserve || bid.price >= auction.reserve)
        .map((bid) => ({ auction, bid })),
    );
}

/** Each window that could hold an event of `arrivals`, with those of `items` that are in it. */
export function bruteWindows(items, size, hop = size, time = (item) => item.dateTime) {
  return Array.from({ length: 80 }, (_, index) => (index - 30) * hop).map((start) => ({
    start,
    end: start + size,
    within: items.filter((item) => time(item) >= start && time(item) < start + size),
  }));
}
