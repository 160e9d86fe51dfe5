import fc from 'fast-check';
import type { Observable } from 'rxjs';
import { orderByTime } from 'rxjs-event-time';
import { createHarness } from 'rxjs-event-time/testing';
import { describe, expect, it } from 'vitest';

export interface Item {
  id: number;
  side: 'left' | 'right';
  key: string | null | (string | null)[];
  time: number;
}

export const side = { key: (item: Item) => item.key, time: (item: Item) => item.time };
export const keyText = (item: Item) => JSON.stringify(item.key);
export const inTimeOrder = (items: Item[]) => items.toSorted((a, b) => a.time - b.time);
/** Whether a join would pair the keys of two items. */
export const joinable = (a: Item, b: Item) => keyText(a) === keyText(b) && ![a.key].flat().includes(null);

/** `'a@5'` is an item with key a and time 5. */
export const items = (text: string) =>
  text.split(' ').map((item) => ({ key: item.split('@')[0], time: Number(item.split('@')[1]) }));
export const label = (item) => item && `${item.key}@${item.time}`;

/** Every merge of two lists that keeps the order of each, as `[side, value]` steps. */
export function interleavings(left: unknown[], right: unknown[]) {
  if (left.length + right.length === 0) return [[]];
  return [
    ...(left.length ? interleavings(left.slice(1), right).map((rest) => [['left', left[0]], ...rest]) : []),
    ...(right.length ? interleavings(left, right.slice(1)).map((rest) => [['right', right[0]], ...rest]) : []),
  ];
}

interface Case<P> {
  parameters: fc.Arbitrary<P>;
  twoInputs?: boolean;
  pipe(
    parameters: P,
    clock: { maxDelay?: number },
    left$: Observable<Item>,
    right$: Observable<Item>,
  ): Observable<unknown>;
  /** The right output, by brute force, from the items of each input in their order of arrival. */
  expected(parameters: P, left: Item[], right: Item[]): unknown[];
  /** The items that should be rejected as unmatched. */
  unmatched?(parameters: P, left: Item[], right: Item[]): Item[];
  /** A late item of the right input is reported, and counts all the same. */
  usesLateRight?: boolean;
  /** The order of the output means nothing. */
  unordered?: boolean;
  /** The times of a result by which a following operator may go. */
  times: ((result) => number)[];
  /** The most entries that may be kept once the watermark is far past every item. */
  keptForGood?(parameters: P, right: Item[]): number;
}

const MAX_DELAY = 6;
const SETTINGS = { seed: 7, numRuns: 150 };

/** Items whose time is at most `disorder` behind the highest so far of their side, in the order of their arrival. */
function scripts(twoInputs: boolean, disorder: number) {
  const step = fc.record({
    side: fc.constantFrom('left', twoInputs ? 'right' : 'left'),
    key: fc.constantFrom('a', 'a', 'a', 'a', 'b', ['a', 'b'], ['a', 'b'], null, ['a', null]),
    forward: fc.nat(4),
    back: fc.nat(disorder),
    announce: fc.boolean(),
  });
  return fc.record({
    steps: fc.array(step, { maxLength: 40, size: 'max' }).map((steps) => {
      const front = { left: -10, right: -10 };
      return steps.map(({ side, key, forward, back, announce }, id) => {
        front[side] += forward;
        const item = { id, side, key, time: front[side] - back };
        return { item, watermark: announce ? front[side] - MAX_DELAY : undefined };
      });
    }),
    clock: fc.constantFrom('own', 'upstream', 'upstream', 'none'),
    endsEarly: fc.boolean(),
  });
}

/** The properties that every operator in event time has, whatever the disorder and the interleaving. */
export function describeTimedProperties<P>(name: string, test: Case<P>) {
  const { parameters, twoInputs = false } = test;

  function play(given: P, { steps, clock, endsEarly }, { crash = false, after = (output$) => output$ } = {}) {
    const harness = createHarness((left$, right$) =>
      test.pipe(given, clock === 'own' ? { maxDelay: MAX_DELAY } : {}, left$, right$).pipe(after),
    );
    const sizes = [];
    steps.forEach(({ item, watermark }, index) => {
      const input = item.side === 'left' ? harness : harness.right;
      input.push(item);
      if (clock === 'upstream' && watermark !== undefined) input.advanceTo(watermark);
      if (endsEarly && !steps.slice(index + 1).some((step) => step.item.side === item.side)) input.complete();
      if (crash && !harness.completed) harness.crashAndRestore();
      sizes.push([harness.output.length, harness.watermark]);
    });
    return { harness, sizes };
  }

  function finish(...args: Parameters<typeof play>) {
    const { harness, sizes } = play(...args);
    harness.complete().right.complete();
    expect(harness.completed).toBe(true);
    expect(harness.stateSize).toBe(0);
    return { output: harness.output, rejects: harness.rejects, sizes };
  }

  const rejected = (rejects, reason) => rejects.filter((each) => each.reason === reason).map(({ value }) => value);
  const comparable = (results) => (test.unordered ? results.map((each) => JSON.stringify(each)).sort() : results);

  function expectRight(given: P, used: Item[], { output, rejects }) {
    const [left, right] = ['left', 'right'].map((name) => used.filter((item) => item.side === name));
    expect(comparable(output)).toEqual(comparable(test.expected(given, left, right)));
    expect(rejected(rejects, 'unmatched')).toEqual(test.unmatched?.(given, left, right) ?? []);
  }

  const check = (disorder: number, holds, numRuns = SETTINGS.numRuns) =>
    fc.assert(fc.property(parameters, scripts(twoInputs, disorder), holds), { ...SETTINGS, numRuns });

  describe(`the properties of ${name}`, () => {
    it('equals brute force for any disorder within the delay, and keeps nothing at the end', () => {
      check(MAX_DELAY, (given, script) => {
        const run = finish(given, script);
        expect(rejected(run.rejects, 'late')).toEqual([]);
        expectRight(
          given,
          script.steps.map(({ item }) => item),
          run,
        );
      });
    });

    it('uses or rejects each event when the disorder is greater', () => {
      let lateInAll = 0;
      check(4 * MAX_DELAY, (given, script) => {
        let run = finish(given, script);
        const late = rejected(run.rejects, 'late');
        lateInAll += late.length;
        if (test.usesLateRight) {
          // A null key matches nothing, and the clock stays as it was.
          const muted = (item) => (item.side === 'right' && late.includes(item) ? { ...item, key: null } : item);
          run = finish(given, { ...script, steps: script.steps.map((step) => ({ ...step, item: muted(step.item) })) });
        }
        expectRight(
          given,
          script.steps.map(({ item }) => item).filter((item) => !late.includes(item)),
          run,
        );
      });
      expect(lateInAll).toBeGreaterThan(0);
    });

    it('emits the same at the same moments when it crashes and is restored at every position', () => {
      check(
        2 * MAX_DELAY,
        (given, script) => {
          expect(finish(given, script, { crash: true })).toEqual(finish(given, script));
        },
        50,
      );
    });

    it('emits nothing that is late for the next operator of a pipeline', () => {
      check(
        MAX_DELAY,
        (given, script) => {
          for (const time of test.times) {
            const { rejects } = finish(given, script, { after: orderByTime({ time }) });
            expect(rejected(rejects, 'late')).toEqual([]);
          }
        },
        100,
      );
    });

    it('has emitted everything, freed its state and let the clock through once the watermark is far ahead', () => {
      check(
        MAX_DELAY,
        (given, { steps }) => {
          const { harness } = play(given, { steps, clock: 'upstream', endsEarly: false });
          harness.advanceTo(1000).right.advanceTo(1000);
          const all = steps.map(({ item }) => item);
          expectRight(given, all, harness);
          expect(harness.watermark).toBe(1000);
          const right = all.filter((item) => item.side === 'right');
          expect(harness.stateSize).toBeLessThanOrEqual(test.keptForGood?.(given, right) ?? 0);
          harness.close();
        },
        50,
      );
    });
  });
}
