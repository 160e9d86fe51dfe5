import type { Observable } from 'rxjs';
import { checkFunction, optionError } from '../../engine/options.js';
import { ambient } from '../contracts/ambient.js';
import { checkTimedOptions, type OperatorOptions, watermarkSettings } from '../contracts/options.js';
import type { SourceSpec } from '../contracts/source-spec.js';
import { isBuild, sourceObservable } from '../graph/join.js';
import { SourceRun } from '../nodes/source-run.js';

/** Turns a reader of batches into a cold Observable. Checks the options that all sources share, at once. */
export function defineSource<T, P = unknown>(spec: SourceSpec<T, P>): Observable<T> {
  const { name, options } = spec;
  const watermarks = watermarkSettings(name, options);
  if (options.time !== undefined) checkFunction(name, 'time', options.time);
  else if (watermarks.maxDelayMs !== undefined && !spec.ownClock) {
    throw optionError(name, 'time', 'given with maxDelay, to say when an event happened', undefined);
  }
  if (isBuild(ambient.frame)) ambient.frame!.context!.checkpoints?.expect(name, options.id);
  return sourceObservable<T>((frame) => new SourceRun(spec, watermarks, frame));
}

/** As `checkOptions`, with the options that all sources take. */
export function checkSourceOptions(name: string, options: OperatorOptions, accepts: readonly string[]): void {
  checkTimedOptions(name, options, [...accepts, 'time']);
}
