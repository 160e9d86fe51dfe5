import fc from 'fast-check';
import { DateTime, Duration } from 'luxon';
import { describe, expect, it } from 'vitest';
import { codec } from '../support/manifests.js';

const roundTrip = (value) => codec.decode(new TextDecoder().decode(new TextEncoder().encode(codec.encode(value))));

describe('the codec', () => {
  it('writes as JSON what JSON keeps', () => {
    expect(codec.encode({ list: [1.5, 'a', null, { b: true }] })).toBe('{"list":[1.5,"a",null,{"b":true}]}');
  });

  it.each([
    [[2n ** 70n, -0, Number.NaN, -Infinity, 0.1, undefined, null]],
    ['\ud800'],
    [['\ud800é\n\t\0', 1n]],
    [{ missing: undefined }],
    [new Array(2)],
    [[new Map([[['a', 1], new Set([1n])]]), new Date(5), new Float64Array([1.5]), Object.create(null)]],
    [[new Uint8Array([1, 2, 3]).subarray(1), Buffer.from('abc')]],
  ])('keeps all that state is made of (%#)', (value) => {
    expect(roundTrip(value)).toStrictEqual(value);
  });

  it('keeps anything plain, on one line with no tab', () => {
    const anything = fc.anything({ withBigInt: true, withMap: true, withSet: true, stringUnit: 'binary-ascii' });
    const holds = (value) => {
      expect(codec.encode(value)).toMatch(/^[^#\t\n][^\t\n]*$/);
      expect(roundTrip(value)).toEqual(value);
    };
    fc.assert(fc.property(anything, holds), { seed: 5, numRuns: 500 });
  });

  it('keeps an object that one value reaches twice as one object', () => {
    const shared = { count: 1 };
    const { newest, all } = roundTrip({ newest: shared, all: [shared] });
    expect(all[0]).toBe(newest);
    const ring = roundTrip(Object.assign(shared, { next: shared }));
    expect(ring.next).toBe(ring);
  });

  it("keeps luxon's times", () => {
    const times = [DateTime.fromMillis(5, { zone: 'Europe/Paris' }), Duration.fromObject({ days: 2 })];
    expect(roundTrip(times).map((time, at) => time.equals(times[at]))).toEqual([true, true]);
  });

  it.each([1, 1n])('keeps a field named __proto__, which JSON.parse can make, beside %s', (other) => {
    const value = Object.assign(JSON.parse('{"__proto__":{"admin":true}}'), { other });
    expect(Object.entries(roundTrip(value))).toEqual(Object.entries(value));
  });

  it("leaves out the rest of a Buffer's pool", () => {
    expect(codec.encode(Buffer.from('abc')).length).toBeLessThan(100);
  });

  it.each([new (class Event {})(), () => {}, { [Symbol('hidden')]: 1 }])('names what it cannot keep (%#)', (event) => {
    expect(() => codec.encode({ event })).toThrow(/at \.event.*plain data/);
  });
});
