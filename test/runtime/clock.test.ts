import {
  concat,
  connect,
  defer,
  filter,
  from,
  groupBy,
  map,
  merge,
  mergeMap,
  type Observable,
  of,
  ReplaySubject,
  Subject,
  share,
  take,
  tap,
} from 'rxjs';
import { createSource, fromArray, pipeline, withWatermarks } from 'rxjs-event-time';
import { describe, expect, it } from 'vitest';
import { describeLifecycle } from '../support/lifecycle.js';
import { countWindows, time, watch } from '../support/probes.js';

const ww = (options = {}) => withWatermarks({ time, maxDelay: 0, ...options });
const live = () => new Subject<number>();
const send = (subject: Subject<number>, ...times: number[]) => {
  for (const ms of times) subject.next(ms);
};
const starts = map(([start]: [number, number]) => start);
const text = map(([start, count]: [number, number]) => `${start}:${count}`);

/** Runs a pipeline in which any reject is an error. */
function strict<T>(build: () => Observable<T>) {
  return watch(
    pipeline(build, {
      onReject: ({ message }) => {
        throw new Error(message);
      },
    }),
  );
}

describeLifecycle('the adapter', { operator: countWindows({ maxDelay: 0 }), value: (index) => index });

describe("a pipeline's clock", () => {
  it('passes through filter when no value does', () => {
    const input = live();
    const seen = strict(() =>
      input.pipe(
        ww(),
        filter((ms) => ms < 5),
        countWindows(),
        text,
      ),
    );
    send(input, 1, 10);
    expect(seen.values).toEqual(['0:1']);
  });

  it.each([
    ['plain', (times: number[]) => from(times).pipe(ww())],
    ['deferred', (times: number[]) => defer(() => from(times).pipe(ww()))],
    ['library', (times: number[]) => fromArray(times, { time, maxDelay: 0 })],
    [
      'replayed',
      (times: number[]) => {
        const subject = new ReplaySubject<number>();
        from(times).subscribe(subject);
        return subject.pipe(ww());
      },
    ],
  ])('lets no synchronous %s input run ahead of another', (_, input) => {
    const seen = strict(() => merge(input([1, 11, 21]), input([2, 12, 22])).pipe(countWindows(), text));
    expect(seen).toMatchObject({ values: ['0:2', '10:2', '20:2'], completed: true });
  });

  it('rejects the late events of a synchronous input', () => {
    expect(strict(() => of(1, 11, 2).pipe(ww(), countWindows())).error?.message).toMatch(
      /2 is behind the watermark 11/,
    );
  });

  it('goes on from history to a live input', () => {
    const input = live();
    const seen = strict(() => concat(of(1, 11).pipe(ww()), input.pipe(ww())).pipe(countWindows(), text));
    expect(seen.values).toEqual(['0:1']);
    send(input, 12, 21);
    expect(seen.values).toEqual(['0:1', '10:2']);
  });

  it('waits for the next input of concat, however the last one ended', () => {
    const [ahead, first, second] = [live(), live(), live()];
    const seen = strict(() =>
      merge(ahead.pipe(ww()), concat(first.pipe(ww(), take(1)), second.pipe(ww()))).pipe(countWindows(), text),
    );
    send(ahead, 50);
    send(first, 1);
    send(second, 2, 10);
    expect(seen.values).toEqual(['0:2']);
  });

  it('is replaced by a withWatermarks that follows a stateful operator', () => {
    const input = live();
    const seen = strict(() => input.pipe(ww(), countWindows({}, 1), starts, ww(), countWindows(), text));
    send(input, 1, 11, 21, 22);
    expect(seen.values).toEqual(['0:1', '10:1']);
  });

  it('stays replaced behind a defer', () => {
    const clockless = createSource({ open: () => ({ pull: () => ({ values: [1, 11] }) }) });
    const seen = strict(() => defer(() => clockless.pipe(map(time), ww())).pipe(countWindows(), text));
    seen.stop();
    expect(seen.values).toEqual(['0:1']);
  });

  it('reaches each subscriber of share, and neither delays the other', () => {
    const input = live();
    const seen = strict(() => {
      const shared = input.pipe(ww(), map(time), share());
      return merge(shared.pipe(countWindows({}, 1000)), shared.pipe(countWindows())).pipe(text);
    });
    send(input, 1, 11);
    expect(seen.values).toEqual(['0:1']);
  });

  it('reaches a later subscriber of a shared merge from all its inputs', () => {
    const [a, b] = [live(), live()];
    const seen = strict(() => {
      const shared = merge(a.pipe(ww()), b.pipe(ww())).pipe(share());
      return merge(shared.pipe(countWindows({}, 1000)), shared.pipe(countWindows())).pipe(text);
    });
    send(a, 1, 30);
    send(b, 2, 10);
    expect(seen).toMatchObject({ values: ['0:2'], error: undefined });
  });

  it('reaches a merge of shared inputs', () => {
    const [a, b] = [live(), live()];
    const seen = strict(() => {
      const [sharedA, sharedB] = [a.pipe(ww(), share()), b.pipe(ww(), share())];
      const silent = filter<number>(() => false);
      return merge(sharedA.pipe(silent), sharedB.pipe(silent), merge(sharedA, sharedB).pipe(countWindows(), text));
    });
    send(a, 1, 30);
    send(b, 2, 10);
    expect(seen).toMatchObject({ values: ['0:2'], error: undefined });
  });

  it('reaches a shared input that is merged with a visible one, from its first value on', () => {
    const [a, b] = [live(), live()];
    const seen = strict(() => {
      const shared = a.pipe(ww(), share());
      return merge(shared.pipe(countWindows({}, 1000)), merge(shared, b.pipe(ww())).pipe(countWindows())).pipe(text);
    });
    send(a, 1);
    send(b, 30);
    send(a, 2, 10);
    expect(seen).toMatchObject({ values: ['0:2'], error: undefined });
  });

  it('reaches an operator on each group, and goes on from there', () => {
    const input = live();
    const seen = strict(() =>
      input.pipe(
        ww(),
        groupBy((ms) => ms % 2),
        mergeMap((group) => group.pipe(map(time), countWindows())),
        starts,
        countWindows(),
        text,
      ),
    );
    send(input, 1, 2, 3, 11, 21);
    expect(seen).toMatchObject({ values: ['0:2', '10:1'], error: undefined });
  });

  it.each([
    [
      'groupBy',
      (input: Observable<number>) =>
        input.pipe(
          groupBy(() => 0),
          mergeMap(countWindows()),
        ),
    ],
    ['connect', (input: Observable<number>) => input.pipe(connect(countWindows()))],
  ])('loses nothing that a synchronous input sends through %s', (_, shape) => {
    expect(strict(() => shape(of(1, 2, 11)).pipe(text)).values).toEqual(['0:2', '10:1']);
  });

  it("does not apply to an inner pipe's own data", () => {
    const input = live();
    const seen = strict(() =>
      input.pipe(
        ww(),
        mergeMap(() => of(1, 2).pipe(countWindows(), text)),
      ),
    );
    send(input, 100, 200);
    expect(seen).toMatchObject({ values: ['0:2', '0:2'], error: undefined });
  });

  it('does not apply to an input that it cannot see', () => {
    const [clocked, unseen] = [live(), live()];
    const seen = strict(() => merge(clocked.pipe(ww(), countWindows()), unseen.pipe(countWindows())).pipe(text));
    send(clocked, 100);
    send(unseen, 11, 1);
    unseen.complete();
    expect(seen).toMatchObject({ values: ['0:1', '10:1'], error: undefined });
  });

  it('is held by a source without watermarks until that ends', () => {
    const input = live();
    const seen = strict(() => merge(input.pipe(ww()), fromArray([12, 1])).pipe(countWindows(), text));
    send(input, 10);
    expect(seen.values).toEqual(['0:1']);
  });

  it('keeps branches that do not feed each other apart', () => {
    const [a, b] = [live(), live()];
    const seen = strict(() => merge(a.pipe(ww(), countWindows()), b.pipe(ww(), countWindows())).pipe(text));
    send(a, 1, 11);
    expect(seen.values).toEqual(['0:1']);
  });

  it('runs an operator that feeds two branches once', () => {
    let runs = 0;
    const seen = strict(() => {
      const counted = defer(() => of(1, 11).pipe(tap({ subscribe: () => runs++ }))).pipe(countWindows(), starts);
      return merge(counted.pipe(countWindows()), merge(counted).pipe(countWindows({}, 20))).pipe(text);
    });
    expect(seen.values.sort()).toEqual(['0:1', '0:2', '10:1']);
    expect(runs).toBe(1);
  });

  it('runs a source again for a subscriber that comes after it has begun', () => {
    const source = fromArray([1, 2]);
    expect(strict(() => concat(source, source)).values).toEqual([1, 2, 1, 2]);
    expect(strict(() => source.pipe(mergeMap(() => source))).values).toEqual([1, 2, 1, 2]);
  });

  it('flushes nothing when one branch fails', () => {
    const [a, b] = [live(), live()];
    const flushed: unknown[] = [];
    strict(() =>
      merge(a.pipe(ww()), b.pipe(ww())).pipe(
        countWindows(),
        tap((row) => flushed.push(row)),
      ),
    );
    send(a, 1, 50);
    b.error(new Error('input'));
    expect(flushed).toEqual([]);
  });
});
