import { DateTime } from 'luxon';
import { groupBy, map, merge, mergeMap, type Observable, repeat, scan, take } from 'rxjs';
import { mapAsync, orderByTime } from 'rxjs-event-time';
import { createHarness } from 'rxjs-event-time/testing';
import { describe, expect, it } from 'vitest';
import { countWindows } from '../support/probes.js';

describe('createHarness', () => {
  it('shows the output, rejects, state and clock as the watermark moves', () => {
    const harness = createHarness(countWindows()).push(1, 2, 11);
    expect([harness.read(), harness.stateSize]).toEqual([[], 2]);
    expect(harness.advanceTo(new Date(15)).read()).toEqual([[0, 2]]);
    expect([harness.stateSize, harness.watermark]).toEqual([1, 10]);
    expect(harness.push(3).rejects).toMatchObject([{ reason: 'late', value: 3 }]);
    expect(harness.complete().read()).toEqual([[10, 1]]);
    expect(harness).toMatchObject({ completed: true, stateSize: 0, output: { length: 2 } });
  });

  it('has a second input with a clock of its own, which stays complete after a crash', () => {
    const harness = createHarness((left: Observable<number>, right: Observable<number>) =>
      merge(left, right).pipe(countWindows()),
    );
    expect(harness.push(1).advanceTo(10).read()).toEqual([]);
    harness.right.push(2, 12).complete();
    expect(harness.read()).toEqual([[0, 2]]);
    expect(harness.crashAndRestore().advanceTo(20).read()).toEqual([[10, 1]]);
  });

  it('goes back to a snapshot, any number of times', () => {
    const harness = createHarness(countWindows()).push(1);
    const snapshot = harness.snapshot();
    expect(harness.push(2).restore(snapshot).push(3, 4).complete().read()).toEqual([[0, 3]]);
    expect(harness.restore(snapshot).complete().read()).toEqual([[0, 1]]);
  });

  it('shows up state that a checkpoint would lose', () => {
    const harness = createHarness(scan((sum: number, value: number) => sum + value));
    expect(harness.push(1, 2).crashAndRestore().push(3).output).toEqual([1, 3, 3]);
  });

  it('keeps and refuses what a checkpoint does', () => {
    const harness = createHarness(orderByTime({ time: (event: { at: DateTime }) => event.at }));
    const event = { at: DateTime.fromMillis(5), seen: new Map([[1n, new Set([Buffer.from('a')])]]) };
    expect(harness.push(event).crashAndRestore().advanceTo(5).output).toStrictEqual([event]);
    class Click {
      at = DateTime.fromMillis(6);
    }
    expect(() => harness.push(new Click()).snapshot()).toThrow(/only plain data, but the state has a Click/);
  });

  it('gives a value once to a pipe that subscribes again', () => {
    expect(createHarness((input: Observable<number>) => input.pipe(take(1), repeat(3))).push(1).output).toEqual([1]);
  });

  it('throws the error that fails the pipe', () => {
    const harness = createHarness(map(JSON.parse as (text: string) => unknown));
    expect(() => harness.push('{')).toThrow(SyntaxError);
  });

  it('runs what it cannot snapshot, and says why it cannot', () => {
    const groups = createHarness((input: Observable<number>) => input.pipe(groupBy(Boolean), mergeMap(countWindows())));
    expect(groups.push(1).advanceTo(10).output).toEqual([[0, 1]]);
    expect(() => groups.snapshot()).toThrow(/inside mergeMap/);
    const calls = createHarness(mapAsync(async (value: number) => value)).push(1);
    expect(() => calls.snapshot()).toThrow(/mapAsync has work in flight/);
  });
});
