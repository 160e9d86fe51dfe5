import { DateTime } from 'luxon';
import { from, map } from 'rxjs';
import { aggregateByKey, hoppingWindow, sessionWindow } from 'rxjs-event-time';
import { describe, expect, it } from 'vitest';
import { detach } from '../../src/aggregates/detach.js';
import { watch } from '../support/probes.js';

describe('detach', () => {
  it('shares nothing that can change', () => {
    const make = () => ({
      list: [{ n: 1 }],
      map: new Map([['a', [1]]]),
      set: new Set([1]),
      bytes: new Float64Array(1),
      buffer: Buffer.from('a'),
      date: new Date(0),
      bare: Object.assign(Object.create(null), { n: 1 }),
      odd: JSON.parse('{"__proto__":{"n":1}}'),
    });
    const state = make();
    const copy = detach(state);
    expect(copy).toEqual(state);
    expect(Object.getPrototypeOf(copy.bare)).toBe(null);
    copy.list[0].n++;
    copy.map.get('a').push(2);
    copy.set.add(2);
    copy.bytes[0]++;
    copy.buffer[0]++;
    expect(copy.buffer.toString()).toBe('b');
    copy.date.setTime(1);
    copy.bare.n++;
    Object.values(copy.odd)[0].n++;
    expect(state).toEqual(make());
  });

  it('keeps cycles, a DateTime, and what goes by identity', () => {
    const member = {};
    const state = { at: DateTime.utc(), set: new Set([member]), map: new Map() };
    state.map.set(member, state);
    const copy = detach(state);
    expect(copy.at).toBe(state.at);
    expect(copy.set.has(member)).toBe(true);
    expect(copy.map.get(member)).toBe(copy);
  });
});

const returnsOther = {
  create: () => null,
  add: (state) => Object.assign(state ?? {}, { n: (state?.n ?? 0) + 1 }),
  merge: (state, other) => (state && other ? Object.assign(state, { n: state.n + other.n }) : (state ?? other)),
  result: (state) => state,
};
const keepsParts = {
  create: () => new Map(),
  add: (state) => state.set('a', returnsOther.add(state.get('a'))),
  merge: (state, other) => state.set('a', returnsOther.merge(state.get('a'), other.get('a'))),
  result: (state) => state.get('a'),
};

describe.each([
  ['returns its second argument', returnsOther],
  ['keeps parts of its second argument', keepsParts],
])("a user's aggregator whose merge %s", (_, aggregate) => {
  const time = (at) => at;
  const firstRow = map((window) => window.rows[0]);
  const counts = (times, ...operators) => watch(from(times).pipe(...operators)).values.map((row) => row.value.n);

  it('counts each event once in each overlapping window', () => {
    expect(counts([0, 1, 2, 3], hoppingWindow({ time, size: 3, hop: 1, aggregate }), firstRow)).toEqual([
      1, 2, 3, 3, 2, 1,
    ]);
  });

  it('does not change an update that has been emitted', () => {
    expect(counts([0, 1, 2], aggregateByKey({ key: () => null, aggregate, emit: 'updates' }))).toEqual([1, 2, 3]);
  });

  it('does not change a session that fires again', () => {
    const sessions = sessionWindow({ time, gap: 5, maxDelay: 0, allowedLateness: 50, aggregate });
    expect(counts([1, 20, 1], sessions, firstRow)).toEqual([1, 2, 1]);
  });
});
