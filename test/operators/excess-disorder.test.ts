import fc from 'fast-check';
import { from, map, type OperatorFunction, of, pipe } from 'rxjs';
import {
  calendarWindow,
  type NexmarkEvent,
  nexmarkEvents,
  nexmarkQ3,
  nexmarkQ4,
  nexmarkQ5,
  nexmarkQ6,
  nexmarkQ7,
  nexmarkQ8,
  topPagesByGender,
  winningBids,
} from 'rxjs-event-time';
import { describe, expect, it } from 'vitest';
import { watch } from '../support/probes.js';

const START = Date.UTC(2020, 0, 1);

/** Each job on NEXMark's events, which are a second apart. A view keeps its event, so that a reject can be traced. */
const jobs: Record<string, (options: object) => OperatorFunction<NexmarkEvent, unknown>> = {
  calendarWindow: (options) =>
    calendarWindow({
      ...options,
      time: (event: NexmarkEvent) => START + (event.dateTime - START) * 200,
      unit: 'hour',
      zone: 'Asia/Kolkata',
    }),
  topPagesByGender: (options) =>
    pipe(
      map((event: NexmarkEvent) => ({ event, time: event.dateTime, userid: 'ann', pageid: event.type, viewtime: 1 })),
      topPagesByGender(of({ time: 0, userid: 'ann', gender: 'FEMALE' }), options),
    ),
  winningBids,
  nexmarkQ3: (options) => nexmarkQ3({ ...options, ttl: '2m', states: ['AZ', 'CA', 'ID', 'OR', 'WA', 'WY'] }),
  nexmarkQ4,
  nexmarkQ5: (options) => nexmarkQ5({ ...options, size: '20s', hop: '20s' }),
  nexmarkQ6,
  nexmarkQ7: (options) => nexmarkQ7({ ...options, size: '20s' }),
  nexmarkQ8: (options) => nexmarkQ8({ ...options, size: '20s' }),
};

describe('with more disorder than maxDelay, each event is either used or rejected', () => {
  it.each(Object.keys(jobs))('by %s', (name) => {
    let [rejectedInAll, emittedInAll] = [0, 0];
    fc.assert(
      fc.property(fc.nat(), (seed) => {
        const events = watch(nexmarkEvents({ count: 600, rate: 1, start: START, disorder: '15s', seed })).values;
        const rejected = new Set();
        const onReject = ({ value }) => rejected.add(value.event ?? value);
        const live = watch(from(events).pipe(jobs[name]!({ maxDelay: '5s', onReject })));
        const batch = watch(from(events.filter((event) => !rejected.has(event))).pipe(jobs[name]!({})));
        expect(live).toMatchObject({ values: batch.values, completed: true });
        rejectedInAll += rejected.size;
        emittedInAll += live.values.length;
      }),
      { seed: 1, numRuns: 15 },
    );
    expect(Math.min(rejectedInAll, emittedInAll)).toBeGreaterThan(0);
  });
});
