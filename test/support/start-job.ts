import { lastValueFrom } from 'rxjs';
import { pipeline } from 'rxjs-event-time';

/** Starts a pipeline whose only checkpoints are at its start and its stop, unless `every` says otherwise. */
export function startJob(build, store, every: string | number = '1h', discard: string[] = []) {
  const abort = new AbortController();
  const run = pipeline(build, { checkpoint: { store, every, discard }, signal: abort.signal });
  const ended = lastValueFrom(run, { defaultValue: undefined });
  ended.catch(() => {});
  const stop = () => {
    abort.abort();
    return ended;
  };
  return { ended, stop };
}
