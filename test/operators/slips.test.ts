// What people write on their first day either works, or draws a message that names the cure.
import { from, lastValueFrom, of } from 'rxjs';
import * as library from 'rxjs-event-time';
import {
  agg,
  aggregateByKey,
  dedupWithin,
  fromArray,
  hoppingWindow,
  nexmarkQ7,
  orderByTime,
  pipeline,
  processByKey,
  type Reject,
  timeRange,
  toDeviceProfile,
  tumblingWindow,
} from 'rxjs-event-time';
import { fromKafka, toKafka } from 'rxjs-event-time/kafka';
import { toPostgres } from 'rxjs-event-time/postgres';
import { describe, expect, it } from 'vitest';
import { durationMs } from '../../src/engine/duration.js';
import { heardWarnings, watch } from '../support/probes.js';

const NOON = Date.UTC(2025, 2, 1, 12);
const same = <T>(value: T) => value;

describe('a time that is text', () => {
  function placed(text: string) {
    const rejects: Reject[] = [];
    const windows = tumblingWindow({ time: same<string>, size: 1, onReject: (reject) => rejects.push(reject) });
    return watch(of(text).pipe(windows)).values[0]?.start ?? `${rejects[0]!.reason}: ${rejects[0]!.message}`;
  }

  it.each([
    ['2025-03-01T12:00:00.000Z', 0],
    ['2025-03-01T12:00Z', 0],
    ['2025-03-01T12:00:00.123456789Z', 123],
    ['2025-03-01T17:30:00+05:30', 0],
    ['2025-03-01T04:00:01-0800', 1000],
    ['2025-03-01 13:00:00+01', 0],
  ])('counts if it has an offset, as %s does', (text, after) => {
    expect(placed(text)).toBe(NOON + after);
  });

  it.each(['2025-03-01T12:00:00', '2025-03-01'])('is rejected if it has none, as %s', (text) => {
    expect(placed(text)).toMatch(/^invalid: .* has no offset, .* add Z/);
  });

  it.each(['2025-02-30T12:00:00Z', '2025-03-01T25:00:00Z', '1740830400000', 'noon', ''])('is not %j', (text) => {
    expect(placed(text)).toMatch(/^invalid: its time must be/);
  });

  it("moves a source's clock, and bounds a timeRange", () => {
    const texts = ['2025-03-01T12:00:02Z', '2025-03-01T13:00:01+01:00', '2025-03-01T12:00:09Z', '2025-03-01T12:00:03Z'];
    const rejects: Reject[] = [];
    const build = () =>
      fromArray(texts, { time: same, maxDelay: '1s' }).pipe(
        timeRange({ time: same, from: '2025-03-01T12:00Z', to: '2025-03-01T12:00:05Z' }),
        orderByTime({ time: same }),
      );
    expect(watch(pipeline(build, { onReject: (reject) => rejects.push(reject) })).values).toEqual([texts[1], texts[0]]);
    expect(rejects).toMatchObject([{ reason: 'late', value: texts[3] }]);
  });

  it('is rejected by a NEXMark query, which reckons with the field itself', () => {
    const rejects: Reject[] = [];
    const bid = { type: 'bid', auction: 1, bidder: 1, price: 1, dateTime: '2025-03-01T12:00:00Z' } as never;
    expect(watch(of(bid).pipe(nexmarkQ7({ onReject: (reject) => rejects.push(reject) }))).values).toEqual([]);
    expect(rejects).toMatchObject([{ reason: 'invalid', message: expect.stringContaining('parseNexmarkEvent') }]);
  });
});

describe('a duration in words', () => {
  const ms = (text: string) => durationMs('step', 'size', text, 'signed');

  it.each([
    ['5 minutes', 300_000],
    ['1 Minute', 60_000],
    ['5min', 300_000],
    ['250 milliseconds', 250],
    ['1 hour 30 mins', 5_400_000],
    ['1.5 seconds', 1500],
    ['-2 days', -172_800_000],
    ['1 week', 604_800_000],
  ])('%s works', (text, expected) => {
    expect(ms(text)).toBe(expected);
  });

  it.each(['1 month', '2 years', '5 microseconds', 'minutes', '5 minutes ago', '5M'])('%s is refused', (text) => {
    expect(() => ms(text)).toThrow('size must be a finite duration');
  });
});

describe('a wrong option', () => {
  it.each([
    ['slide', 'hop'],
    ['grace', 'allowedLateness'],
    ['timestamp', 'time'],
    ['keyBy', 'key'],
    ['szie', 'size'],
    ['agregate', 'aggregate'],
    ['max_delay', 'maxDelay'],
  ])('such as %s is named with the one that was meant, %s', (wrong, meant) => {
    expect(() => hoppingWindow({ [wrong]: 1 } as never)).toThrow(
      `hoppingWindow: ${wrong} is not an option; did you mean ${meant}?`,
    );
  });

  it('is given the list where none is like it', () => {
    expect(() => hoppingWindow({ colour: 1 } as never)).toThrow('colour is not an option; the options are size, hop,');
  });

  const steps = Object.entries({ ...library, fromKafka, toKafka, toPostgres }).filter(([name]) =>
    /^(?!encode|decode|createView|createSource|createSink)(?:\w+(?:Window|Join|ByKey|Time|Kafka)|nexmark|parse|to[DP]|attribut|dedup|match|time|with|win|popular|merge|split|avg|exchange|topPages|map|create)/.test(
      name,
    ),
  );
  it.each(steps)('is reported by %s before any option that is missing', (name, step) => {
    const first = /Join|^attribute$|topPages/.test(name) ? [from([])] : { dedupWithin: [1], mapAsync: [same] }[name];
    expect(() => step(...(first ?? []), { colour: 1 })).toThrow(`${name}: colour is not an option`);
  });
});

describe('a warning is given once for', () => {
  it('agg.count of a test, which counts false too', () => {
    const heard = heardWarnings();
    const count = (...answers: unknown[]) =>
      watch(from(answers).pipe(aggregateByKey({ key: () => 0, aggregate: agg.count(same) }))).values[0]!.value;
    expect([count(0, '', null, true), heard.codes()]).toEqual([3, []]);
    expect([count(true, false, false), heard.codes()]).toEqual([3, ['counts-false']]);
    expect(heard.lines[0]).toContain('agg.where');
  });

  it.each([
    [() => undefined, ['undefined-key']],
    [() => [undefined, undefined], ['undefined-key']],
    [() => ['a', undefined], []],
    [() => null, []],
  ])('a key of dedupWithin that is undefined, but not null: %s', (key, expected) => {
    const heard = heardWarnings();
    expect(watch(of(1, 2, 3).pipe(dedupWithin(10, { time: same, key }))).values).toEqual([1]);
    expect(heard.codes()).toEqual(expected);
  });

  it.each([
    [NOON, 60_000, ['timer-as-delay']],
    [NOON, NOON - 60_000, []],
    [NOON, 0, []],
    [90_000, 60_000, []],
  ])('a timer that looks like a delay: at %d, for %d', (start, timer, expected) => {
    const heard = heardWarnings();
    const step = processByKey({
      time: same<number>,
      key: () => 0,
      onEvent: (_, context) => context.setTimer(timer),
      onTimer: (context) => [context.time],
    });
    expect(watch(of(start, start + 1).pipe(step)).values).toEqual([timer, timer]);
    expect(heard.codes()).toEqual(expected);
  });

  it('an ifa of zeros', () => {
    const heard = heardWarnings();
    const profiles = (...ifas: string[]) =>
      watch(
        from(ifas.map((ifa) => ({ bidRequest: { id: '', device: { os: 'ios', ifa } }, exchange: 1, recvAt: 1 }))).pipe(
          toDeviceProfile() as never,
        ),
      ).values.length;
    const zeros = '00000000-0000-0000-0000-000000000000';
    expect([profiles(`${zeros.slice(0, -1)}1`), heard.codes()]).toEqual([1, []]);
    expect([profiles(zeros, zeros), heard.codes()]).toEqual([2, ['zero-ifa']]);
  });
});

describe('what a generator callback returns', () => {
  const emitted = (result: (n: number) => unknown) => {
    function* onEvent(n: number) {
      yield n;
      return result(n) as never;
    }
    return watch(of(1, 2).pipe(processByKey({ time: same, key: () => 0, onEvent }))).values;
  };

  it('is emitted after what it yields, if it is an array', () => {
    const heard = heardWarnings();
    expect(emitted((n) => [10 * n, 100 * n])).toEqual([1, 10, 100, 2, 20, 200]);
    expect(emitted(() => undefined)).toEqual([1, 2]);
    expect(heard.lines).toEqual([]);
  });

  it('draws one warning if it is anything else', () => {
    const heard = heardWarnings();
    expect(emitted((n) => ({ n }))).toEqual([1, 2]);
    expect(heard.lines).toEqual([expect.stringContaining('[return-dropped]')]);
  });
});

describe("a pipeline's build", () => {
  it('is refused by name if it returns nothing', () => {
    expect(watch(pipeline((() => {}) as never)).error?.message).toContain('what build returns must be an Observable');
  });

  it('draws a warning if it is async and gives an Observable, but not if it gives a value', async () => {
    const heard = heardWarnings();
    expect([await lastValueFrom(pipeline(async () => 1)), heard.lines]).toEqual([1, []]);
    await lastValueFrom(pipeline(async () => of(1)));
    expect(heard.lines).toEqual([expect.stringContaining('build is async')]);
  });
});
