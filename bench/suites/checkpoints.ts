import { mkdtempSync, rmSync } from 'node:fs';
import { count, lastValueFrom, type Observable } from 'rxjs';
import {
  agg,
  aggregateByKey,
  type CheckpointStats,
  createSource,
  nexmarkEvents,
  nexmarkQ4,
  pipeline,
} from 'rxjs-event-time';
import { fileCheckpoints } from 'rxjs-event-time/node';
import { benchmark, type RunTools } from '../harness/benchmark.js';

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

/** Counts `keys` keys, then stops, which takes the checkpoint that is measured. */
async function countKeys(keys: number, { report }: RunTools): Promise<number> {
  const stop = new AbortController();
  const open = () => {
    let next = 0;
    return {
      pull() {
        const values = Array.from({ length: Math.min(1000, keys - next) }, () => `user ${next++}`);
        if (values.length === 0) stop.abort();
        return { values };
      },
    };
  };
  const build = () => createSource({ open }).pipe(aggregateByKey({ key: (user) => user, aggregate: agg.count() }));
  const { checkpoint } = await withCheckpoints(build, stop.signal);
  report('pause ms', checkpoint.pauseMs);
  report('MB', checkpoint.bytes / 1e6);
  return checkpoint.bytes;
}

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
  benchmark({
    title: 'A checkpoint of a million keys',
    prepare: ({ scaled }) => ({ events: scaled(1_000_000) }),
    contenders: {
      aggregateByKey:
        ({ events }) =>
        (tools) =>
          countKeys(events, tools),
    },
    repeats: 3,
  }),
];
