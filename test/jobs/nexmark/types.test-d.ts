import type { Observable } from 'rxjs';
import { type NexmarkQ6Result, type NexmarkQ6WindowResult, nexmarkEvents, nexmarkQ6 } from 'rxjs-event-time';
import { expectTypeOf } from 'vitest';

const events$ = nexmarkEvents({ count: 1 });

expectTypeOf(events$.pipe(nexmarkQ6())).toEqualTypeOf<Observable<NexmarkQ6Result>>();
expectTypeOf(events$.pipe(nexmarkQ6({ last: 3 }))).toEqualTypeOf<Observable<NexmarkQ6Result>>();
expectTypeOf(events$.pipe(nexmarkQ6({ window: '10s' }))).toEqualTypeOf<Observable<NexmarkQ6WindowResult>>();
