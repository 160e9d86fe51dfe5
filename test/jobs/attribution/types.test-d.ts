import type { Observable } from 'rxjs';
import {
  type AdEvent,
  type Attribution,
  type AttributionCount,
  adEventCsv,
  attribute,
  attributionCounts,
  dedupWithin,
  type Impression,
  impressionCsv,
} from 'rxjs-event-time';
import { fromCsv } from 'rxjs-event-time/node';
import { expectTypeOf } from 'vitest';

type Sale = { shop: number; buyer: string; at: Date };
type Mail = { to: string; sent: number };
declare const events$: Observable<AdEvent>;
declare const impressions$: Observable<Impression>;
declare const sales$: Observable<Sale>;
declare const mails$: Observable<Mail>;

const counts$ = fromCsv('events.csv', adEventCsv).pipe(
  dedupWithin('1m'),
  attribute(fromCsv('impressions.csv', impressionCsv)),
  attributionCounts(),
);
expectTypeOf(counts$).toEqualTypeOf<Observable<AttributionCount>>();

const delayed$ = events$.pipe(attribute(impressions$, { left: { maxDelay: '1s' }, lookback: '7d' }));
expectTypeOf(delayed$).toEqualTypeOf<Observable<Attribution>>();

const own$ = sales$.pipe(
  attribute(mails$, {
    left: { key: (sale) => sale.buyer, time: (sale) => sale.at },
    right: { key: (mail) => mail.to, time: (mail) => mail.sent },
  }),
);
expectTypeOf(own$).toEqualTypeOf<Observable<Attribution<Sale, Mail>>>();

const ownEvents$ = sales$.pipe(
  attribute(impressions$, { left: { key: (sale) => [sale.shop, sale.buyer], time: (sale) => sale.at } }),
);
expectTypeOf(ownEvents$).toEqualTypeOf<Observable<Attribution<Sale, Impression>>>();

const ownImpressions$ = events$.pipe(
  attribute(mails$, { right: { key: (mail) => [0, mail.to], time: (mail) => mail.sent } }),
);
expectTypeOf(ownImpressions$).toEqualTypeOf<Observable<Attribution<AdEvent, Mail>>>();

// @ts-expect-error a model of your own needs its key and time
sales$.pipe(attribute(impressions$));
