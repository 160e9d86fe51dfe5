import fc from 'fast-check';
import { from, NEVER, of } from 'rxjs';
import { topPagesByGender } from 'rxjs-event-time';
import { createHarness } from 'rxjs-event-time/testing';
import { describe, expect, it } from 'vitest';
import { describeLifecycle } from '../../support/lifecycle.js';
import { range, watch } from '../../support/probes.js';
import { marbles } from '../../support/windows.js';

const user = (time, gender, userid = 'u') => ({ time, userid, gender });
const view = (time, pageid, viewtime = 1, userid = 'u') => ({ time, userid, pageid, viewtime });
const place = (start, gender, pageid) => ({
  start,
  end: start + 60_000,
  gender,
  pageid,
  viewtime: 1,
  users: 1,
  rank: 1,
});
const harnessOf = (options) => createHarness((views, users) => views.pipe(topPagesByGender(users, options)));

describeLifecycle('topPagesByGender', {
  operator: topPagesByGender(of(user(0, 'F')), { maxDelay: 0 }),
  value: (index) => view(index * 10_000, `p${index % 2}`),
});

function bruteForce(views, users, { size, hop, every, n }) {
  const genderOf = ({ userid, time }) =>
    users.toSorted((a, b) => a.time - b.time).findLast((one) => one.userid === userid && one.time <= time)?.gender;
  const starts = range(200).map((index) => (index - 30) * hop);
  const rows = starts
    .filter((start) => (start + size) % every === 0)
    .flatMap((start) =>
      ['F', 'M'].flatMap((gender) => {
        const own = views.filter((one) => start <= one.time && one.time < start + size && genderOf(one) === gender);
        return [...new Set(own.map((one) => one.pageid))]
          .sort()
          .map((pageid) => {
            const ofPage = own.filter((one) => one.pageid === pageid);
            const viewtime = ofPage.reduce((total, one) => total + one.viewtime, 0);
            return {
              start,
              end: start + size,
              gender,
              pageid,
              viewtime,
              users: new Set(ofPage.map((one) => one.userid)).size,
            };
          })
          .sort((a, b) => b.viewtime - a.viewtime)
          .slice(0, n)
          .map((row, at) => ({ ...row, rank: at + 1 }));
      }),
    );
  return { rows, unmatched: views.filter((one) => genderOf(one) === undefined).length };
}

describe('topPagesByGender', () => {
  it('counts a view under the gender of its time, and emits a minute once both inputs have reached its end', () =>
    marbles(({ cold, expectObservable }) => {
      const users = cold('-F-M---N-----|', { F: user(0, 'F'), M: user(20_000, 'M'), N: user(60_000, 'M') });
      const views = cold('--a-b-c------|', { a: view(10_000, 'a'), b: view(30_000, 'b'), c: view(70_000, 'c') });
      expectObservable(views.pipe(topPagesByGender(users, { maxDelay: 0 }))).toBe('-------(AB)--(C|)', {
        A: place(0, 'F', 'a'),
        B: place(0, 'M', 'b'),
        C: place(60_000, 'M', 'c'),
      });
    }));

  it('is not held back by users that have gone quiet, with idleAfter on their side', () =>
    marbles(({ cold, expectObservable }) => {
      const users = cold('F', { F: user(0, 'F') });
      const views = cold('a-----b', { a: view(1, 'a'), b: view(60_000, 'b') });
      const job = topPagesByGender(users, { maxDelay: 0, right: { idleAfter: 3 } });
      expectObservable(views.pipe(job), '^ 20ms !').toBe('------A', { A: place(0, 'F', 'a') });
    }));

  it('has ten pages by default, and every hop on request', () => {
    const views = from(range(12).map((page) => view(1, `p${page}`, page)));
    expect(watch(views.pipe(topPagesByGender(of(user(0, 'F'))))).values.map((row) => row.viewtime)).toEqual(
      range(10).map((at) => 11 - at),
    );
    const hops = watch(views.pipe(topPagesByGender(of(user(0, 'F')), { every: '10s', n: 1 }))).values;
    expect(hops.map((row) => row.end / 1000)).toEqual([10, 20, 30, 40, 50, 60]);
  });

  it('rejects the record itself, under its own name', () => {
    const harness = harnessOf();
    const [badUsers, badViews] = [
      [user(0, {}), user(0, 'F', null)],
      [null, view(5, undefined), view(5, 'a', '7')],
    ];
    harness.right.push(...badUsers, user(5, 'F')).complete();
    harness.push(...badViews, view(4, 'a')).complete();
    expect(harness.rejects.map(({ operator, reason, value }) => [operator, reason, value])).toEqual([
      ...[...badUsers, ...badViews].map((value) => ['topPagesByGender', 'invalid', value]),
      ['topPagesByGender', 'unmatched', view(4, 'a')],
    ]);
    expect(harness.output).toEqual([]);
  });

  it.each([
    [{ n: 0 }, /topPagesByGender: n must be/],
    [{ hop: 'often' }, /topPagesByGender: hop must be/],
    [{ size: '65s' }, /every must be a time at which windows of size 65000 ms and hop 10000 ms can end/],
    [{ right: { key: 1 } }, /right.key is not an option/],
    [{ top: 3 }, /top is not an option/],
  ])('refuses %o', (options, message) => {
    expect(() => topPagesByGender(NEVER, options)).toThrow(message);
  });

  it('equals a brute-force version for any interleaving and disorder within maxDelay, with a crash at any position', () => {
    const small = fc.integer({ min: 1, max: 6 });
    const shapes = fc
      .record({ size: fc.integer({ min: 1, max: 24 }), hop: small, every: small, n: fc.integer({ min: 1, max: 3 }) })
      .filter(({ size, hop, every }) => range(every).some((count) => (count * hop + size) % every === 0));
    const draw = fc.record({ kind: fc.nat(2), behind: fc.nat(5), who: fc.nat(2), what: fc.nat(4), amount: fc.nat(2) });
    fc.assert(
      fc.property(fc.array(draw, { maxLength: 60, size: 'max' }), shapes, fc.nat(60), (draws, shape, crashAt) => {
        const [views, users] = [[], []];
        const harness = harnessOf({ ...shape, maxDelay: 5 });
        draws.forEach(({ kind, behind, who, what, amount }, at) => {
          if (at === crashAt) harness.crashAndRestore();
          if (kind === 0) users.push(user(users.length * 2 - behind, what % 2 ? 'F' : 'M', `u${who}`));
          else views.push(view(views.length - behind, `p${what}`, amount, `u${who}`));
          (kind === 0 ? harness.right : harness).push((kind === 0 ? users : views).at(-1));
        });
        harness.right.complete();
        const { rows, unmatched } = bruteForce(views, users, shape);
        expect(harness.complete().output).toEqual(rows.map((row) => ({ ...row, start: row.start + 0 })));
        expect(harness.rejects.map(({ reason }) => reason)).toEqual(Array(unmatched).fill('unmatched'));
      }),
      { seed: 17, numRuns: 100 },
    );
  });
});
