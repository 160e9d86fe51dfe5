import { mkdtempSync, rmSync } from 'node:fs';
import { count, lastValueFrom, type Observable } from 'rxjs';
import { type CheckpointStats, nexmarkEvents, nexmarkQ4, pipeline } from 'rxjs-event-time';
import { fileCheckpoints } from 'rxjs-event-time/node';
import { benchmark } from '../harness/benchmark.js';

/** Runs a pipeline with checkpoints in a folder of its own, and gives its last value and each checkpoint seen. */
async function withCheckpoints<T>(build: () => Observable<T>, signal?: AbortSignal) {
  const folder = mkdtempSync('.cache/checkpoints-');
  let last: CheckpointStats | undefined;
  const run = pipeline(build, {
    checkpoint: { store: fileCheckpoints(folder), every: '5s' },
    onStats: (stats) => {
      last = stats.checkpoint;
    },
    signal,
  });
  try {
    return { answer: await lastValueFrom(run, { defaultValue: undefined }), checkpoint: last! };
  } finally {
    rmSync(folder, { recursive: true });
  }
}

const q4 = (events: number) =>
  nexmarkEvents({ count: events, time: (event) => event.dateTime, maxDelay: '4s' }).pipe(nexmarkQ4(), count());

export default [
  benchmark({
    title: 'NEXMark Q4 with a checkpoint every 5 s',
    prepare: ({ scaled }) => ({ events: scaled(40_000_000) }),
    contenders: {
      'with checkpoints':
        ({ events }) =>
        async ({ report }) => {
          const { answer, checkpoint } = await withCheckpoints(() => q4(events));
          report('checkpoints', checkpoint.id);
          return answer;
        },
      without:
        ({ events }) =>
        () =>
          lastValueFrom(pipeline(() => q4(events))),
    },
    targets: [
      { of: 'with checkpoints', against: 'without', measure: 'cpu', atMost: 1.1 },
      { of: 'with checkpoints', against: 'without', measure: 'wall', atMost: 1.1 },
    ],
    warmups: 0,
    repeats: 3,
  }),
];
