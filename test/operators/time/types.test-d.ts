import type { Observable } from 'rxjs';
import { type AdEvent, dedupWithin, orderByTime, processByKey } from 'rxjs-event-time';
import { expectTypeOf } from 'vitest';

type Beat = { pump: string; site: number; at: number };
declare const beats$: Observable<Beat>;
declare const events$: Observable<AdEvent & { extra: number }>;

const unique$ = beats$.pipe(
  orderByTime({ time: (beat) => beat.at }),
  dedupWithin('1m', { time: (beat) => beat.at, key: (beat) => [beat.site, beat.pump] }),
);
expectTypeOf(unique$).toEqualTypeOf<Observable<Beat>>();

const ads$ = events$.pipe(dedupWithin('1m'), dedupWithin('1m', { key: (event) => event.extra, maxDelay: 0 }));
expectTypeOf(ads$).toEqualTypeOf<typeof events$>();

// @ts-expect-error only an AdEvent needs no time and key
beats$.pipe(dedupWithin('1m'));

const processed$ = beats$.pipe(
  processByKey({
    time: (beat) => beat.at,
    key: (beat) => [beat.site, beat.pump],
    initial: () => ({ count: 0 }),
    expireAfter: '1h',
    onEvent(beat, context) {
      expectTypeOf(context.key).toEqualTypeOf<readonly [number, string]>();
      expectTypeOf(context.state).toEqualTypeOf<{ count: number }>();
      return context.state.count++ > 0 ? [beat.pump] : undefined;
    },
    *onTimer({ state }) {
      yield state.count;
    },
  }),
);
expectTypeOf(processed$).toEqualTypeOf<Observable<string | number>>();

const timersOnly$ = beats$.pipe(
  processByKey({
    time: (beat) => beat.at,
    key: (beat) => beat.pump,
    onEvent(beat, { setTimer }) {
      setTimer(beat.at);
    },
    onTimer: ({ key, time }) => [{ key, time }],
  }),
);
expectTypeOf(timersOnly$).toEqualTypeOf<Observable<{ key: string; time: number }>>();

// @ts-expect-error a result goes in an array
beats$.pipe(processByKey({ time: (beat) => beat.at, key: (beat) => beat.pump, onEvent: (beat) => beat.pump }));
