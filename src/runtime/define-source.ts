import type { Observable } from 'rxjs';
import { checkFunction } from '../engine/options.js';
import { sourceObservable } from './graph/join.js';
import { checkOptions, WATERMARK_OPTIONS, watermarkSettings } from './options.js';
import { SourceRun } from './source-run.js';
import type { SourceSpec } from './source-spec.js';

/** Turns a reader of batches into a cold Observable. Checks the options that all sources share, at once. */
export function defineSource<T, P = unknown>(spec: SourceSpec<T, P>): Observable<T> {
  const { name, options } = spec;
  checkOptions(name, options, [...spec.accepts, 'time', ...WATERMARK_OPTIONS]);
  const watermarks = watermarkSettings(name, options);
  if (options.time !== undefined || (watermarks.maxDelayMs !== undefined && !spec.ownClock)) {
    checkFunction(name, 'time', options.time);
  }
  return sourceObservable<T>((frame) => new SourceRun(spec, watermarks, frame));
}
