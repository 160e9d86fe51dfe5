import { windowRows } from 'rxjs-event-time';
import { createHarness } from 'rxjs-event-time/testing';
import { describe, expect, it } from 'vitest';
import { describeLifecycle } from '../../support/lifecycle.js';
import { marbles, windowOf } from '../../support/windows.js';

describeLifecycle('windowRows', { operator: windowRows(), value: (index) => windowOf(index, index + 1, 1) });

describe('windowRows', () => {
  it("emits each row at once, with its window's bounds and firing", () =>
    marbles(({ cold, expectObservable }) => {
      const bounds = { start: 0, end: 10, firing: 'late' };
      const rows = [
        { key: 'a', value: 1 },
        { key: 'b', value: 2 },
      ];
      expectObservable(cold('-W----|', { W: { ...bounds, rows } }).pipe(windowRows())).toBe('-(ab)-|', {
        a: { ...bounds, ...rows[0] },
        b: { ...bounds, ...rows[1] },
      });
    }));

  it('rejects what is not a window', () => {
    expect(createHarness(windowRows()).push(null, { rows: [] }).rejects).toMatchObject([
      { reason: 'invalid', value: null },
      { reason: 'invalid', value: { rows: [] } },
    ]);
  });
});
