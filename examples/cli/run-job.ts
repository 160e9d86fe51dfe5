import { mkdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { lastValueFrom, merge, type Observable, tap } from 'rxjs';
import { pipeline } from 'rxjs-event-time';
import { toCsv } from 'rxjs-event-time/node';
import type { JobOptions, Output, Outputs, Reporter } from './command.js';
import { Preview } from './preview.js';
import { Progress } from './progress.js';
import { RejectLog } from './reject-log.js';
import { printable } from './table.js';

interface Settings extends JobOptions {
  readonly inputs: readonly string[];
  readonly out: string | undefined;
  readonly signal: AbortSignal;
}

function isSameFile(a: string, b: string): boolean {
  const [first, second] = [a, b].map((path) => statSync(path, { throwIfNoEntry: false }));
  return first !== undefined && first.ino === second?.ino && first.dev === second.dev;
}

/** Runs a job in a pipeline. Prints its tables and a summary of its rejects, and with `out` writes them all. */
export async function runJob<R>(build: (reporter: Reporter) => Outputs<R>, settings: Settings): Promise<void> {
  const { inputs, out, signal, checkpoint } = settings;
  if (out !== undefined && statSync(out, { throwIfNoEntry: false })?.isFile()) {
    throw new Error(`--out must be a folder, but ${out} is a file`);
  }
  const written: string[] = [];
  const outputPath = (name: string): string | undefined => {
    if (out === undefined) return undefined;
    const path = join(out, name);
    const input = inputs.find((each) => isSameFile(each, path) || isSameFile(each, out));
    if (input !== undefined) throw new Error(`--out would write to ${input}, which is an input`);
    written.push(name);
    return path;
  };
  const progress = new Progress();
  const print = (text: string): void => {
    progress.clear();
    console.log(text);
  };
  const rejects = new RejectLog(outputPath('rejects.jsonl'));
  const reporter: Reporter = {
    reject: (reject) => rejects.add(reject),
    countRecordsBy(count) {
      progress.countRecords = count;
    },
  };
  const previews: Preview<unknown>[] = [];
  const connect = ([name, output]: [string, Output<unknown>]): Observable<unknown> => {
    const preview = new Preview(output, print);
    previews.push(preview);
    const rows = output.rows.pipe(tap((row) => preview.add(row)));
    const path = outputPath(`${name}.${output.file?.extension ?? 'csv'}`);
    if (path === undefined) return rows;
    return output.file ? rows.pipe(output.file.sink(path)) : (rows as Observable<object>).pipe(toCsv(path));
  };

  if (out !== undefined) mkdirSync(out, { recursive: true });
  try {
    const job = pipeline(
      () => merge(...Object.entries(build(reporter) as Outputs<Record<string, unknown>>).map(connect)),
      {
        onReject: reporter.reject,
        onStats: (stats) => progress.update(stats, rejects.count),
        signal,
        checkpoint,
      },
    );
    await lastValueFrom(job, { defaultValue: undefined });
    rejects.flush();
  } catch (error) {
    if (rejects.count > 0) rejects.flush();
    throw error;
  } finally {
    progress.clear();
    for (const preview of previews) preview.cancel();
  }

  for (const preview of previews) preview.finish(!signal.aborted);
  if (rejects.count > 0) print(`\nRejected records (${rejects.count.toLocaleString('en-US')})\n${rejects.summary()}`);
  if (signal.aborted) console.error('\nStopped before the end of the input.');
  else if (out !== undefined) print(`\nWrote ${written.sort().join(', ')} to ${printable(out)}`);
}
