import { lastValueFrom, take, tap } from 'rxjs';
import { nexmarkEvents, nexmarkQ7, pipeline } from 'rxjs-event-time';
import { beforeAll, describe, expect, it } from 'vitest';
import { ascending, collect, mean, multiset, ofType } from '../../jobs/nexmark/support.js';
import { memoryStore } from '../../support/memory-store.js';

const generate = (options) => collect(nexmarkEvents(options));
const START = Date.parse('2015-07-15T00:00Z');

/** Holds the share of `items` that pass `test` to within four standard errors of `expected`. */
function expectShare(items, test, expected) {
  const error = Math.sqrt((expected * (1 - expected)) / items.length);
  expect(Math.abs(items.filter(test).length / items.length - expected)).toBeLessThan(4 * error);
}

describe('the proportions of nexmarkEvents', () => {
  let events;
  let people;
  let auctions;
  let bids;
  /** For each event, the ids of the latest person and auction. */
  const latest = new Map();
  const hot = (id) => id - (id % 100);

  beforeAll(async () => {
    events = await generate({ count: 200_000 });
    [people, auctions, bids] = ['person', 'auction', 'bid'].map((type) => ofType(events, type));
    let ids = {};
    for (const event of events) {
      if (event.type !== 'bid') ids = { ...ids, [event.type]: event.id };
      latest.set(event, ids);
    }
  }, 120_000);

  it('has a person, three auctions and 46 bids in every 50, with ids from 1000', () => {
    const round = `paaa${'b'.repeat(46)}`;
    expect(events.map(({ type }) => type[0]).join('')).toBe(round.repeat(4000));
    for (const list of [people, auctions]) expect(list.every(({ id }, index) => id === 1000 + index)).toBe(true);
  });

  it('has 10,000 events in each second from 2015-07-15', () => {
    expect(events.every(({ dateTime }, index) => dateTime === START + Math.floor(index / 10))).toBe(true);
  });

  it('sends half of the bids to the hot auction, and the rest evenly to the last 100 and the next 10', () => {
    const settled = bids.slice(2000);
    const isHot = (bid) => bid.auction === hot(latest.get(bid).auction);
    expectShare(settled, isHot, 1 / 2 + 1 / 2 / 110);
    const offsets = settled.filter((bid) => !isHot(bid)).map((bid) => bid.auction - latest.get(bid).auction);
    expect(ascending(offsets)).toEqual(Array.from({ length: 110 }, (_, index) => index - 99));
    expectShare(offsets, (offset) => offset > 0, 10 / 109);
  });

  it.each([
    ['seller', 0],
    ['bidder', 1],
  ])('makes three in four of each %s hot, and the rest one of the last 1,000 people or the next 10', (role, step) => {
    const settled = events.slice(50_000).filter((event) => role in event);
    const isHot = (event) => event[role] === hot(latest.get(event).person) + step;
    expectShare(settled, isHot, 3 / 4 + 1 / 4 / 1010);
    const offsets = settled.filter((event) => !isHot(event)).map((event) => event[role] - latest.get(event).person);
    expect(offsets.every((offset) => offset >= -999 && offset <= 10)).toBe(true);
    expectShare(offsets, (offset) => offset > 0, 10 / 1009);
    expectShare(offsets, (offset) => offset <= -500, 500 / 1009);
  });

  it('spreads prices evenly over six powers of ten', () => {
    for (const prices of [
      bids.map((bid) => bid.price),
      auctions.map((auction) => auction.initialBid),
      auctions.map((auction) => auction.reserve - auction.initialBid),
    ]) {
      expect(prices.every((price) => Number.isInteger(price) && price >= 100 && price <= 1e8)).toBe(true);
      for (const power of [1, 2, 3, 4, 5]) expectShare(prices, (price) => price < 100 * 10 ** power, power / 6);
    }
  });

  it('runs an auction for 1 ms and up to twice the time of 1,666 events, so a quarter of bids come after it', () => {
    const lengths = auctions.map(({ dateTime, expires }) => expires - dateTime);
    expect([Math.min(...lengths), Math.max(...lengths)]).toEqual([1, 334]);
    expectShare(lengths, (length) => length <= 167, 1 / 2);
    const after = bids.filter((bid) => bid.dateTime > auctions[bid.auction - 1000]?.expires);
    expect(after.length / bids.length).toBeCloseTo(0.25, 1);
  });

  it('has five categories and six states, evenly', () => {
    for (const category of [10, 11, 12, 13, 14]) expectShare(auctions, (item) => item.category === category, 1 / 5);
    for (const state of ['AZ', 'CA', 'ID', 'OR', 'WA', 'WY']) expectShare(people, (one) => one.state === state, 1 / 6);
  });

  it('sends half of the bids through four named channels, and gives nine numbered channels in ten an id', () => {
    for (const name of ['Google', 'Facebook', 'Baidu', 'Apple'])
      expectShare(bids, (bid) => bid.channel === name, 1 / 8);
    const isNumbered = (bid) => /^channel-\d{1,4}$/.test(bid.channel);
    expectShare(bids, isNumbered, 1 / 2);
    const numbered = bids.filter(isNumbered);
    const urls = [...new Map(numbered.map((bid) => [bid.channel, bid.url])).values()];
    expect(urls.length).toBeGreaterThan(9990);
    expectShare(urls, (url) => url.includes('&channel_id='), 0.9);
    expect(bids.every(({ url }) => /^https:\/\/[^/]+(\/\w{3,5}){3}\/item\.htm\?/.test(url))).toBe(true);
  });

  it('pads a person to about 200 bytes, an auction to 500 and a bid, without its channel and url, to 100', () => {
    const bytes = ({ type: _, channel: _channel, url: _url, ...fields }) =>
      Object.values(fields).reduce((sum, value) => sum + (typeof value === 'string' ? value.length : 8), 0);
    expect([people, auctions, bids].map((list) => Math.round(mean(list.map(bytes)) / 5) * 5)).toEqual([200, 500, 100]);
  });
});

describe('nexmarkEvents', () => {
  it('repeats exactly for a seed, and for no other', async () => {
    const runs = await Promise.all([7, 7, 8, -7, 7 + 2 ** 32].map((seed) => generate({ count: 100, seed })));
    expect(runs[1]).toEqual(runs[0]);
    expect(new Set(runs.map((events) => JSON.stringify(events))).size).toBe(4);
  });

  it('takes a rate and a start', async () => {
    const events = await generate({ count: 4, rate: 3, start: new Date(5000) });
    expect(events.map((event) => event.dateTime)).toEqual([5000, 5333, 5666, 6000]);
  });

  it.each([
    [10_000, 100],
    [333, 50],
    [2500, 1],
  ])('at rate %i, is out of order by up to %i ms, and changes nothing else', async (rate, disorder) => {
    const events = await generate({ count: 5003, rate, disorder });
    let highest = -Infinity;
    const delays = events.map(({ dateTime }) => {
      highest = Math.max(highest, dateTime);
      return highest - dateTime;
    });
    expect(Math.max(...delays)).toBeLessThanOrEqual(disorder);
    expect(Math.max(...delays)).toBeGreaterThan(0.9 * disorder);
    expect(multiset(events)).toEqual(multiset(await generate({ count: 5003, rate })));
  });

  it('may be empty or endless', async () => {
    expect(await generate({ count: 0, disorder: '1s' })).toEqual([]);
    expect(await collect(nexmarkEvents({ count: Infinity }).pipe(take(2000)))).toEqual(await generate({ count: 2000 }));
  });

  it('gives a pipeline its clock from maxDelay alone', async () => {
    const job = pipeline(() => nexmarkEvents({ count: Infinity, maxDelay: 0 }).pipe(nexmarkQ7({ size: 100 })));
    expect(await collect(job.pipe(take(1)))).toMatchObject([{ start: START, end: START + 100 }]);
  });

  it('resumes from a checkpoint in the middle of its disorder', async () => {
    const options = { count: 10_000, disorder: 300 };
    const checkpoint = { store: memoryStore(), every: '1h' };
    const stop = new AbortController();
    const seen = [];
    const keep = (event) => seen.push(event) === 4000 && stop.abort();
    const run = (signal?) =>
      lastValueFrom(pipeline(() => nexmarkEvents(options), { checkpoint, signal }).pipe(tap(keep)));
    await run(stop.signal);
    expect(seen.length).toBeLessThan(options.count);
    await run();
    expect(seen).toEqual(await generate(options));
  });

  it.each([{ count: -1 }, { count: undefined }, { seed: 0.5 }, { rate: 0 }, { start: 'now' }, { disorder: -1 }])(
    'throws at once for %j',
    (options) => {
      expect(() => nexmarkEvents({ count: 1, ...options })).toThrow(`nexmarkEvents: ${Object.keys(options)} must be`);
    },
  );
});
