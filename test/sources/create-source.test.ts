import { lastValueFrom, take, toArray } from 'rxjs';
import { createSource, fromArray } from 'rxjs-event-time';
import { describe, expect, it, vi } from 'vitest';
import { marbles } from '../support/marbles.js';
import { range, sleep, watch } from '../support/probes.js';

describe('createSource', () => {
  it('opens for each subscription, and closes on unsubscribe', async () => {
    const close = vi.fn();
    const open = vi.fn(({ signal }) => ({ pull: async () => ({ values: [signal] }), close }));
    const source = createSource({ open }).pipe(take(3));
    expect(open).not.toHaveBeenCalled();
    const signals = [await lastValueFrom(source), await lastValueFrom(source)];
    expect(signals.map((signal) => signal.aborted)).toEqual([true, true]);
    expect([open.mock.calls.length, close.mock.calls.length]).toEqual([2, 2]);
  });

  it('closes a reader that opens after the unsubscribe, without pulling', async () => {
    const reader = { pull: vi.fn(), close: vi.fn() };
    watch(createSource({ open: () => sleep(5).then(() => reader) })).stop();
    await expect.poll(() => reader.close.mock.calls.length).toBe(1);
    expect(reader.pull).not.toHaveBeenCalled();
  });

  it('hands on the rejects of a batch, with their place', () => {
    const onReject = vi.fn();
    const reject = { reason: 'corrupt', message: 'torn', value: '?', line: 7 } as const;
    const open = () => ({ pull: () => ({ values: [1], rejects: [reject], done: true }) });
    expect(watch(createSource({ name: 'mine', open, onReject })).values).toEqual([1]);
    expect(onReject.mock.calls).toEqual([[{ ...reject, operator: 'mine' }]]);
  });

  it.each([
    [() => Promise.reject(new Error('no open')), /no open/],
    [() => ({ pull: () => Promise.reject(new Error('no pull')) }), /no pull/],
    [() => ({}), /open\(\) must be \{ pull \}/],
    [() => ({ pull: () => [1] }), /pull\(\) must be \{ values, done\? \}, but is \[1\]/],
  ])('fails with what is wrong with the reader (%#)', async (open, message) => {
    await expect(lastValueFrom(createSource({ open } as never))).rejects.toThrow(message);
  });

  it('needs time with maxDelay', () => {
    expect(() => fromArray([], { maxDelay: 0 })).toThrow(/fromArray: time must be given with maxDelay/);
  });
});

describe('fromArray', () => {
  it('emits a small array during subscribe', () => {
    marbles(({ expectObservable }) => {
      expectObservable(fromArray(['a', 'b'])).toBe('(ab|)');
      expectObservable(fromArray(new Set())).toBe('|');
    });
  });

  it('gives the event loop a turn between batches', async () => {
    const source = fromArray(range(5000));
    const seen = watch(source);
    expect(seen.values).toHaveLength(1024);
    expect(await lastValueFrom(source.pipe(toArray()))).toEqual(range(5000));
  });

  it('stops an endless iterable on unsubscribe', () => {
    let closed = false;
    function* naturals() {
      try {
        for (let value = 0; ; value++) yield value;
      } finally {
        closed = true;
      }
    }
    expect(watch(fromArray(naturals()).pipe(take(2))).values).toEqual([0, 1]);
    expect(closed).toBe(true);
  });

  it('emits what an iterable gave before it threw', async () => {
    function* failing() {
      yield 1;
      throw new Error('iterable');
    }
    const seen = watch(fromArray(failing()));
    await expect.poll(() => seen.error?.message).toBe('iterable');
    expect(seen.values).toEqual([1]);
  });
});
