import { lastValueFrom, map, type Observable, Subject, take, takeUntil } from 'rxjs';
import { createSource, type PipelineStats, parseJson, pipeline } from 'rxjs-event-time';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { RecordError } from '../../src/engine/reject.js';
import { SLICE } from '../../src/engine/work.js';
import { OperatorRun } from '../../src/runtime/adapter/operator-run.js';
import { defineOperator } from '../../src/runtime/define/define-operator.js';
import { memoryStore } from '../support/memory-store.js';
import { countWindows, heardWarnings, range } from '../support/probes.js';

type Log = (...entry: unknown[]) => void;
type Job = (source: Observable<number>, log: Log, abort: AbortController) => Observable<unknown>;

/** The first batch always goes value by value, so the jobs below act at 15, in the middle of the second. */
const BATCHES = [range(10), range(10).map((n) => 10 + n), [], [3, 31, 20, 32]];

function batches(log: Log) {
  return createSource<number>({
    open() {
      let next = 0;
      return {
        pull() {
          log('pull');
          const batch = next++;
          return {
            values: BATCHES[batch]!,
            done: next === BATCHES.length,
            locate: (at) => ({ line: 100 * batch + at }),
          };
        },
        position: () => next,
      };
    },
  });
}

/** A step that does `act` for each value, and then hands it on. */
function step(log: Log, act: (value: number) => unknown = () => {}, times = 1) {
  return defineOperator<number, number>({
    name: 'step',
    options: {},
    accepts: [],
    create: (host) => ({
      *onValue(value) {
        log('in', value);
        act(value);
        for (let turn = 0; turn < (value === 15 ? times : 1); turn++) yield host.emit(value);
      },
      size: () => 0,
    }),
  });
}

const at15 = (act: () => void) => (value: number) => {
  if (value === 15) act();
  return value;
};
const throwAt15 = (error: Error) =>
  at15(() => {
    throw error;
  });

const JOBS: Record<string, Job> = {
  'results and late events': (source, log) =>
    source.pipe(countWindows({ maxDelay: 0, onReject: (reject) => log(reject) })),
  'the places of rejects': (source, log) => source.pipe(parseJson({ onReject: (reject) => log(reject) }) as never),
  'a record that is refused': (source, log) => source.pipe(step(log, throwAt15(new RecordError('invalid', 'no')))),
  take: (source, log) => source.pipe(step(log), take(15)),
  'an unsubscription from within the step': (source, log) => {
    const stop = new Subject<void>();
    return source.pipe(
      step(
        log,
        at15(() => stop.next()),
      ),
      takeUntil(stop),
    );
  },
  'an error in the step': (source, log) => source.pipe(step(log, throwAt15(new Error('in the step')))),
  'an error after the step': (source, log) => source.pipe(step(log), map(throwAt15(new Error('after the step')))),
  'a stop by the signal': (source, log, abort) => source.pipe(step(log), map(at15(() => abort.abort()))),
  'long work': (source, log) => source.pipe(step(log, undefined, 2 * SLICE)),
};

// Only a pipeline with checkpoints pauses long work.
const PLACES = ['outside a pipeline', 'in a pipeline', 'with checkpoints'];

describe.each(PLACES)('%s, handing a batch over in one call does not show in', (where) => {
  async function traceOf(job: Job) {
    const trace: unknown[] = [];
    const warnings = heardWarnings().lines;
    const log: Log = (...entry) => void trace.push(entry);
    const abort = new AbortController();
    const build = () => job(batches(log), log, abort);
    const checkpoint = where === 'with checkpoints' ? { store: memoryStore(), every: '1h' } : undefined;
    const onStats = ({ sources }: PipelineStats) => log(sources.map(({ valuesOut }) => valuesOut));
    const options = { signal: abort.signal, onReject: log, onStats, checkpoint };
    const run = where === 'outside a pipeline' ? build() : pipeline(build, options);
    await lastValueFrom(run.pipe(map((value) => log('out', value))), { defaultValue: undefined }).catch(log);
    return [...trace, ...warnings];
  }

  it.each(Object.entries(JOBS))('%s', async (_, job) => {
    const onValues = vi.spyOn(OperatorRun.prototype, 'onValues');
    onTestFinished(() => onValues.mockRestore());
    const together = await traceOf(job);
    expect(onValues.mock.calls.map(([, values]) => values)).toContain(BATCHES[1]);
    onValues.mockImplementation(() => {});
    expect(together).toEqual(await traceOf(job));
  });
});
