import { lastValueFrom, map, type Observable, toArray } from 'rxjs';
import { agg, aggregateByKey, fromArray, pipeline } from 'rxjs-event-time';
import { benchmark, type Input } from '../harness/benchmark.js';
import { DISORDER_MS, keyedEvents, runOtherPipelines } from '../support/keyed-events.js';

// The job is as light as one can be, so nearly all of its time is the way of an event through the library.

interface Sale {
  readonly at: number;
  readonly shop: string;
  /** In whole cents, which a double does not hold exactly. */
  readonly price: number;
}

const SHOPS = Array.from({ length: 5000 }, (_, index) => `shop-${index}`);

const line = (shop: string, count: number, sum: number): string => `${shop} ${count} ${sum.toFixed(2)}`;

function on(job: (sales: Sale[]) => string[] | Promise<string[]>) {
  return (input: Input) => {
    const events = keyedEvents(input.events, (_, below) => below(SHOPS.length));
    const sales = events.map(({ at, key, amount }) => ({ at, shop: SHOPS[key]!, price: amount / 100 }));
    return () => job(sales);
  };
}

const totals = (sales$: Observable<Sale>): Observable<string[]> =>
  sales$.pipe(
    aggregateByKey({
      key: (sale) => sale.shop,
      aggregate: { count: agg.count(), sum: agg.sum((sale) => sale.price) },
    }),
    map(({ key, value }) => line(key, value.count, value.sum)),
    toArray(),
  );

const inPipeline = on((sales) =>
  lastValueFrom(pipeline(() => totals(fromArray(sales, { time: (sale) => sale.at, maxDelay: DISORDER_MS })))),
);

export default benchmark({
  title: 'A count and a sum of prices for each of 5,000 text keys',
  prepare: ({ scaled }) => ({ events: scaled(4_000_000) }),
  contenders: {
    'in pipeline': inPipeline,
    outside: on((sales) => lastValueFrom(totals(fromArray(sales)))),
    'after other pipelines': (input) => {
      runOtherPipelines();
      return inPipeline(input);
    },
    loop: on((sales) => {
      const shops = new Map<string, { count: number; sum: number }>();
      for (const { shop, price } of sales) {
        const total = shops.get(shop);
        if (total === undefined) shops.set(shop, { count: 1, sum: price });
        else {
          total.count++;
          total.sum += price;
        }
      }
      return Array.from(shops, ([shop, { count, sum }]) => line(shop, count, sum));
    }),
  },
  normalize: (rows) => rows.toSorted(),
  targets: [
    { of: 'in pipeline', against: 'loop', atLeast: 0.4 },
    { of: 'in pipeline', against: 'outside', atLeast: 0.85 },
    { of: 'after other pipelines', against: 'in pipeline', atLeast: 0.85 },
  ],
});
