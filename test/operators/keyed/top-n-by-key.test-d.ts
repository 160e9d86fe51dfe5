import type { Observable } from 'rxjs';
import { agg, aggregateByKey, type Row, topNByKey } from 'rxjs-event-time';
import { expectTypeOf } from 'vitest';

declare const scores$: Observable<{ player: string; points: number }>;

const totals$ = scores$.pipe(
  aggregateByKey({ key: (score) => score.player, aggregate: agg.sum((score) => score.points), emit: 'updates' }),
);
const leaders$ = totals$.pipe(
  topNByKey({ n: 3, by: (row) => row.value, identity: (row) => row.key, deleted: (row) => row.value === 0 }),
);
expectTypeOf(leaders$).toEqualTypeOf<Observable<Row<null, Row<string, number>[]>>>();

// @ts-expect-error an identity is a key
totals$.pipe(topNByKey({ n: 3, by: (row) => row.value, identity: (row) => row }));
