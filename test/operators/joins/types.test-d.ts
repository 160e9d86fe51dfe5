import { map, type Observable } from 'rxjs';
import { intervalJoin, lookupJoin, temporalJoin } from 'rxjs-event-time';
import { expectTypeOf } from 'vitest';

type Order = { id: string; at: Date };
type Payment = { order: string; time: number };
type Pairs<L, R> = Observable<{ readonly left: L; readonly right: R }>;
declare const orders$: Observable<Order>;
declare const payments$: Observable<Payment>;

const inner$ = orders$.pipe(
  intervalJoin(payments$, {
    left: { key: (order) => order.id, time: (order) => order.at },
    right: { key: (payment) => payment.order, time: (payment) => payment.time, maxDelay: '1s' },
    between: ['-1s', 5],
  }),
);
expectTypeOf(inner$).toEqualTypeOf<Pairs<Order, Payment>>();

const left = { key: (order: Order) => order.id, time: (order: Order) => order.at };
const right = { key: (payment: Payment) => payment.order, time: (payment: Payment) => payment.time };
const options = { left, right, between: [0, 1] } as const;

expectTypeOf(orders$.pipe(intervalJoin(payments$, { ...options, type: 'left' }))).toEqualTypeOf<
  Pairs<Order, Payment | null>
>();
expectTypeOf(orders$.pipe(intervalJoin(payments$, { ...options, type: 'right' }))).toEqualTypeOf<
  Pairs<Order | null, Payment>
>();

// A full join never has null on both sides.
const ids$ = orders$.pipe(
  intervalJoin(payments$, { ...options, type: 'full' }),
  map((pair) => (pair.left === null ? pair.right.order : pair.left.id)),
);
expectTypeOf(ids$).toEqualTypeOf<Observable<string>>();

const versions$ = orders$.pipe(
  temporalJoin(payments$, {
    left: { key: (order) => order.id, time: (order) => order.at },
    right: { key: (row) => row.order, time: (row) => row.time, deleted: (row) => row.time < 0 },
    type: 'left',
  }),
);
expectTypeOf(versions$).toEqualTypeOf<Pairs<Order, Payment | null>>();

const rows$ = orders$.pipe(
  lookupJoin(payments$, { left: { key: (order) => order.id }, right: { key: (row) => row.order } }),
);
expectTypeOf(rows$).toEqualTypeOf<Pairs<Order, Payment>>();

// @ts-expect-error a misspelt field
orders$.pipe(lookupJoin(payments$, { left: { key: (order) => order.di }, right }));
// @ts-expect-error a table has no outer side
orders$.pipe(temporalJoin(payments$, { left, right, type: 'full' }));
