// Every step maps whole numbers to whole numbers, each its own event time, so that any step can follow any other.
// Beside each pipe stands what it must give, worked out by brute force from all of its input.
import { filter, groupBy, map, merge, mergeMap, share } from 'rxjs';
import {
  agg,
  dedupWithin,
  hoppingWindow,
  intervalJoin,
  mapAsync,
  orderByTime,
  processByKey,
  sessionWindow,
  temporalJoin,
  tumblingWindow,
  windowRows,
} from 'rxjs-event-time';

export const time = (ms: number) => ms;
const key = (ms: number) => ms & 1;
const sides = { left: { key, time }, right: { key, time } };
const counted = { key, time, aggregate: agg.count() };

export const ascending = (times: number[]) => times.toSorted((a, b) => a - b);
const ofEachKey = (times: number[], work) =>
  [0, 1].flatMap((own) => work(ascending(times).filter((ms) => key(ms) === own)));

/** Shows a row's count in a time that is not before its start. */
const mark = (start: number, count: number) => start + (count % 3);
const marked = [windowRows(), map(({ start, value }) => mark(start, value))];

const inWindows = (size: number, hop: number) => (all: number[]) =>
  ofEachKey(all, (times) => {
    const marks = [];
    for (let start = Math.floor((times[0] - size) / hop) * hop; start <= times.at(-1); start += hop) {
      const count = times.filter((ms) => ms >= start && ms < start + size).length;
      if (count > 0) marks.push(mark(start, count));
    }
    return marks;
  });

/** The runs in which each time is less than `gap` after the one before. */
function bursts(times: number[], gap: number) {
  const starts = [...times.keys()].filter((index) => index === 0 || times[index] - times[index - 1] >= gap);
  return starts.map((start, index) => times.slice(start, starts[index + 1]));
}

const near = (left: number, right: number) => key(left) === key(right) && right >= left - 1 && right <= left + 2;

export const steps = {
  filter: {
    pipe: (a$) => a$.pipe(filter((ms) => ms % 3 !== 0)),
    model: (a) => a.filter((ms) => ms % 3 !== 0),
  },
  merge: { pipe: (a$, _, b$) => merge(a$, b$), model: (a, b) => [...a, ...b] },
  share: { pipe: (a$) => a$.pipe(share()), model: (a) => a },
  order: { pipe: (a$, id) => a$.pipe(orderByTime({ id, time })), model: (a) => a },
  async: { pipe: (a$, id) => a$.pipe(mapAsync(async (ms) => ms, { id, concurrency: 3 })), model: (a) => a },
  dedup: {
    pipe: (a$, id) => a$.pipe(dedupWithin(3, { id, key, time, since: 'seen' })),
    model: (a) => ofEachKey(a, (times) => bursts(times, 4).map(([first]) => first)),
  },
  hopping: {
    pipe: (a$, id) => a$.pipe(hoppingWindow({ ...counted, id, size: 7, hop: 5 }), ...marked),
    model: inWindows(7, 5),
  },
  groups: {
    pipe: (a$) =>
      a$.pipe(
        groupBy(key),
        mergeMap((group$) => group$.pipe(tumblingWindow({ ...counted, size: 6 }), ...marked)),
      ),
    model: inWindows(6, 6),
  },
  session: {
    pipe: (a$, id) => a$.pipe(sessionWindow({ ...counted, id, gap: 3 }), ...marked),
    model: (a) => ofEachKey(a, (times) => bursts(times, 3).map((burst) => mark(burst[0], burst.length))),
  },
  timers: {
    pipe: (a$, id) =>
      a$.pipe(
        processByKey({
          id,
          key,
          time,
          onEvent: (ms, { setTimer }) => setTimer(ms + 5),
          onTimer: (context) => [context.time],
        }),
      ),
    model: (a) => [...new Set(a)].map((ms) => ms + 5),
  },
  interval: {
    pipe: (a$, id, b$) =>
      a$.pipe(
        intervalJoin(b$, { ...sides, id, between: [-1, 2], type: 'full' }),
        map(({ left, right }) => right ?? left),
      ),
    model: (a, b) => [
      ...a.flatMap((left) => (b.some((right) => near(left, right)) ? b.filter((right) => near(left, right)) : left)),
      ...b.filter((right) => !a.some((left) => near(left, right))),
    ],
  },
  temporal: {
    pipe: (a$, id, b$) =>
      a$.pipe(
        temporalJoin(b$, { ...sides, id, type: 'left' }),
        map(({ left, right }) => mark(left, right === null ? 0 : 1 + left - right)),
      ),
    model: (a, b) =>
      a.map((left) => {
        const right = ascending(b).findLast((ms) => key(ms) === key(left) && ms <= left);
        return mark(left, right === undefined ? 0 : 1 + left - right);
      }),
  },
};
