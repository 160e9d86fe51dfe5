/**
 * What a file in bench/suites/ is made of. Its default export is one benchmark or a list of them:
 *
 *     export default benchmark({
 *       title: 'Sum a file of numbers',
 *       async prepare({ scaled, cachedFile }) {
 *         const events = scaled(1_000_000);
 *         return { events, path: await cachedFile(`numbers-${events}.txt`, (path) => writeNumbers(path, events)) };
 *       },
 *       contenders: {
 *         // The outer function sets up, unmeasured. The one it returns is measured, and gives the answer.
 *         ours: ({ path }) => () => lastValueFrom(fromFile(path).pipe(sum())),
 *         loop: ({ path }) => async () => sumInLoop(path),
 *       },
 *       targets: [{ of: 'ours', against: 'loop', atLeast: 0.5 }],
 *     });
 *
 *     npm run bench -- [SUITE…] [--scale 0.1] [--repeats 3] [--match TITLE] [--only CONTENDER] [--profile]
 *
 * A suite is bundled as the package is, and each contender runs in a process of its own, in the project's folder.
 * Every such process loads the suite, so do no work at module level. Keep code that suites share in bench/support/.
 */

/** What `prepare` hands to each contender. It is copied as by `structuredClone`. */
export interface Input {
  /** How many events one run handles. */
  readonly events: number;
}

export interface PrepareTools {
  /** A count multiplied by `--scale`, as a whole number of at least 1. */
  scaled(count: number): number;
  /** The path of a file under .cache/, made by `write` unless it is there. Put all that it depends on in `name`. */
  cachedFile(name: string, write: (path: string) => unknown): Promise<string>;
  /** Runs `action` when the benchmark is over, even if it failed: to stop a server, say. */
  defer(action: () => unknown): void;
}

export interface RunTools {
  /** Reports a figure of the suite's own, with its unit in its name (`'p99 ms'`). The median over the runs is shown. */
  report(name: string, value: number): void;
  /** Bytes of heap and buffers in use after a full collection, which is left out of the run's times. */
  liveBytes(): number;
  /** Runs `action` without charging its time to the run: to empty a folder, say. */
  unmeasured<T>(action: () => T | Promise<T>): Promise<T>;
}

/** One measured run. It gives the answer, which must be the same each time. */
export type Run<R> = (tools: RunTools) => R | Promise<R>;

export type Setup<I, R> = (input: I) => Run<R> | Promise<Run<R>>;

export interface Contender<I, R> {
  readonly setup: Setup<I, R>;
  /** Where it handles another number of events than the input says, as a slow rival on a part of them does. */
  readonly events?: (input: I) => number;
  /** Answers are compared within a group. Name one for contenders that have another input or question than the rest. */
  readonly group?: string;
  readonly nodeFlags?: readonly string[];
  readonly warmups?: number;
  readonly repeats?: number;
}

/** A ratio to print, `of` divided by `against`, and the bound that it should keep, if any. */
export interface Target {
  readonly of: string;
  /** Without it, the figure itself is held to the bound. */
  readonly against?: string;
  /** `'speed'` (events for each CPU-second, the default), `'cpu'`, `'wall'`, `'memory'`, or a name given to `report`. */
  readonly measure?: string;
  readonly atLeast?: number;
  readonly atMost?: number;
}

export interface Benchmark<I extends Input = Input, R = unknown> {
  readonly title: string;
  /** Gives the reason why it cannot run here, if there is one. */
  skip?(): string | undefined | Promise<string | undefined>;
  /** Runs once, in the harness's own process. */
  prepare(tools: PrepareTools): I | Promise<I>;
  readonly contenders: Readonly<Record<string, Setup<I, R> | Contender<I, R>>>;
  /** Puts an answer in the form that is compared (sorted, say), unmeasured. */
  normalize?(answer: R): unknown;
  readonly targets?: readonly Target[];
  readonly nodeFlags?: readonly string[];
  /** Unmeasured runs at the start: 1 by default. */
  readonly warmups?: number;
  /** Measured runs, of which the median is shown: 5 by default. */
  readonly repeats?: number;
}

/** Infers a benchmark's input and answer types, then hides them so that unlike benchmarks fit in one list. */
export function benchmark<I extends Input, R>(definition: Benchmark<I, R>): Benchmark {
  return definition as unknown as Benchmark;
}

export function contenderOf(definition: Benchmark, name: string): Contender<Input, unknown> {
  const contender = definition.contenders[name]!;
  return typeof contender === 'function' ? { setup: contender } : contender;
}
