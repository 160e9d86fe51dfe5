import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { lastValueFrom, toArray } from 'rxjs';
import { fromArray, pipeline } from 'rxjs-event-time';

/** Writes the values through a sink, and gives its count and the rejects. */
export async function write(values, sink) {
  const rejects = [];
  const run = pipeline(() => fromArray(values).pipe(sink), { onReject: (reject) => rejects.push(reject) });
  const { count } = await lastValueFrom(run);
  return { count, rejects };
}

export const collect = (source) => lastValueFrom(source.pipe(toArray()));

export function textOf(path: string) {
  const bytes = readFileSync(path);
  return String(path.endsWith('.gz') ? gunzipSync(bytes) : bytes);
}
