import { map, type Observable } from 'rxjs';
import { matchPattern, type PatternMatch, type PatternTimeout } from 'rxjs-event-time';
import { expectTypeOf } from 'vitest';

type Login = { user: string; at: number; ok: boolean; reset: boolean; country: string };
declare const logins$: Observable<Login>;
declare const sometimes: boolean;
const common = { time: (login: Login) => login.at, key: (login: Login) => login.user, within: '10m' };

const takeovers$ = logins$.pipe(
  matchPattern({
    time: (login) => login.at,
    key: (login) => [login.user, login.at],
    within: '10m',
    steps: {
      failed: {
        where(login, soFar) {
          expectTypeOf(login).toEqualTypeOf<Login>();
          expectTypeOf(soFar.failed[0]).toEqualTypeOf<Login | undefined>();
          return !login.ok;
        },
        times: [3, Infinity],
      },
      reset: { where: (login) => login.reset, absent: true },
      passed: {
        where(login, soFar) {
          expectTypeOf<keyof typeof soFar>().toEqualTypeOf<'failed' | 'passed'>();
          return login.ok && login.country !== soFar.failed[0].country;
        },
      },
    },
  }),
);
expectTypeOf(takeovers$).toEqualTypeOf<
  Observable<PatternMatch<Login, readonly [string, number], 'failed' | 'passed'>>
>();

// Nothing but callbacks, and `absent: false`.
const pairs$ = logins$.pipe(
  matchPattern({
    time: (login) => login.at,
    key: (login) => login.user,
    within: 10,
    steps: { a: { where: (login) => login.ok }, b: { where: (login, { a }) => login.at > a[0].at } },
  }),
);
expectTypeOf(pairs$).toEqualTypeOf<Observable<PatternMatch<Login, string, 'a' | 'b'>>>();
const plain$ = logins$.pipe(matchPattern({ ...common, steps: { a: { where: (login) => login.ok, absent: false } } }));
expectTypeOf(plain$).toEqualTypeOf<Observable<PatternMatch<Login, string, 'a'>>>();

const steps = { a: { where: (login: Login) => login.ok }, b: { where: (login: Login) => login.reset } };
type Either = PatternMatch<Login, string, 'a' | 'b'> | PatternTimeout<Login, string, 'a' | 'b'>;
expectTypeOf(logins$.pipe(matchPattern({ ...common, steps, timeouts: sometimes }))).toEqualTypeOf<Observable<Either>>();
logins$.pipe(
  matchPattern({ ...common, steps, timeouts: true }),
  map((result) => {
    if (result.complete) expectTypeOf(result.steps.b[0]).toEqualTypeOf<Login>();
    else expectTypeOf(result.steps.b[0]).toEqualTypeOf<Login | undefined>();
    return result;
  }),
);

// @ts-expect-error there is no step of that name
logins$.pipe(matchPattern({ ...common, steps: { a: { where: (_, soFar) => soFar.b.length > 0 } } }));
// @ts-expect-error an attempt's events are not to be changed
logins$.pipe(matchPattern({ ...common, steps: { a: { where: (login, soFar) => soFar.a.push(login) > 0 } } }));
// @ts-expect-error a test answers at once
logins$.pipe(matchPattern({ ...common, steps: { a: { where: async (login) => login.ok } } }));
// @ts-expect-error a step needs a test
logins$.pipe(matchPattern({ ...common, steps: { a: { times: 2 } } }));
