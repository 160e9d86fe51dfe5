/**
 * What a file in examples/cli/commands/ is made of. The file's name is the command's, and its default export is:
 *
 *     export default command({
 *       summary: 'Count the lines of each length',
 *       files: ['FILE…'],
 *       options: { least: { value: 'N', help: 'leave out shorter lines', default: '0' } },
 *       async run({ files, integer, runJob }) {
 *         const least = integer('least');
 *         await runJob(() => ({ lengths: { title: 'Line lengths', rows: lineLengths(files, least) } }));
 *       },
 *       sample: (write) => [write('lines.txt', 'a\nbc\n'), '--least', '1'],
 *     });
 *
 * Annotate the row in `show` and `order`, where TypeScript cannot infer it.
 * Every command also takes `--out DIR` and `--help`. The job itself belongs in examples/, free of all this.
 */
import type { Observable, OperatorFunction } from 'rxjs';
import type { PipelineOptions, Reject } from 'rxjs-event-time';

export interface Option {
  /** What help calls its value, such as `N`. Without it the option is a switch. */
  readonly value?: string;
  readonly help: string;
  readonly default?: string;
}

/** One result of a job: a table on the terminal and, with `--out`, a file named for it. */
export interface Output<T> {
  readonly title: string;
  readonly rows: Observable<T>;
  /** A row as the table shows it, if not as it is. A `Date` is shown in UTC. */
  readonly show?: (row: T) => object;
  /** The order of the table, which shows only the first rows. The file keeps the job's order. */
  readonly order?: (a: T, b: T) => number;
  /** How many rows the table shows: 20 by default. */
  readonly limit?: number;
  /** How the file is written, if not as CSV. */
  readonly file?: { readonly extension: string; readonly sink: (path: string) => OperatorFunction<T, unknown> };
  /** Prints rows as they come, for a job that does not end. */
  readonly live?: boolean;
}

/** Outputs by the name of their file, without its extension. */
export type Outputs<R> = { readonly [Name in keyof R]: Output<R[Name]> };

export type JobOptions = Pick<PipelineOptions, 'checkpoint'>;

/** How a job tells of what happens outside its pipeline, as in worker threads. */
export interface Reporter {
  reject(reject: Reject): void;
  /** Progress is to show this count, in place of that of the pipeline's own sources. */
  countRecordsBy(count: () => number): void;
}

export interface Invocation<Name extends string> {
  /** The arguments that are not options. Relative paths work: the current folder is where the user ran npm. */
  readonly files: readonly string[];
  /** Aborted by Ctrl-C. */
  readonly signal: AbortSignal;
  text(option: Name | 'out'): string | undefined;
  flag(option: Name): boolean;
  /** The value of an option that has a default, as a whole number of at least `least` (0 unless given). */
  integer(option: Name, least?: number): number;
  /** Runs `build` in a pipeline, with progress, tables, files and a summary of the rejects. */
  runJob<R>(build: (reporter: Reporter) => Outputs<R>, options?: JobOptions): Promise<void>;
}

/** Writes a sample file, and gives its path. */
export type WriteSample = (name: string, content: string | Uint8Array) => string;

export interface Command<Name extends string = string> {
  readonly summary: string;
  /** The arguments, as help names them: `FILE` is one, `FILE…` one or more, and either is optional in brackets. */
  readonly files: readonly string[];
  readonly options?: Readonly<Record<Name, Option>>;
  run(invocation: Invocation<Name>): Promise<void>;
  /** Makes sample data for a bare `npm start`, and gives the arguments that run the command on it. */
  sample(write: WriteSample): readonly string[] | Promise<readonly string[]>;
}

/** Infers the names of a command's options. */
export function command<Name extends string = never>(definition: Command<Name>): Command<Name> {
  return definition;
}

/** A mistake in the arguments: it is shown with the command's usage. */
export class UsageError extends Error {}
