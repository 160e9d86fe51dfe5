import type { Answer, QueryName } from '../support/nexmark-queries.js';

export const MODES = ['memory', 'file'] as const;
export type Mode = (typeof MODES)[number];

export interface Times {
  readonly cpuSeconds: number;
  readonly wallSeconds: number;
}

/** What either system's process writes. */
export interface Report extends Answer {
  readonly runs: readonly Times[];
  /** Null where the system does not tell. */
  readonly peakBytes: number | null;
}

export interface Comparison {
  readonly query: QueryName;
  readonly ours: Report;
  /** For parallelism 1, 2 and so on. */
  readonly flink: readonly Report[];
}

interface Figures extends Times {
  readonly peakBytes: number;
}

/** The best of each figure, over every run. Flink's three may come from different parallelisms. */
function best(reports: readonly Report[]): Figures {
  const runs = reports.flatMap((report) => report.runs);
  return {
    cpuSeconds: Math.min(...runs.map((run) => run.cpuSeconds)),
    wallSeconds: Math.min(...runs.map((run) => run.wallSeconds)),
    peakBytes: Math.min(...reports.map((report) => report.peakBytes ?? Number.NaN)),
  };
}

const geometricMean = (values: readonly number[]): number =>
  Math.exp(values.reduce((sum, value) => sum + Math.log(value), 0) / values.length);

const tableRow = (cells: readonly (string | number)[]): string => `| ${cells.join(' | ')} |`;

/** The lowest and the highest, or one figure where they look the same. */
function range(values: readonly number[], digits: number): string {
  const ends = [Math.min(...values), Math.max(...values)].map((end) =>
    Number.isFinite(end) ? end.toFixed(digits) : '?',
  );
  return [...new Set(ends)].join(' to ');
}

/** One mode's results as Markdown. Each round has a comparison for each query. */
export function formatRounds(mode: Mode, events: number, rounds: readonly (readonly Comparison[])[]): string {
  type Pair = { ours: Figures; flink: Figures };
  const pairs = rounds.map((round) =>
    round.map(({ ours, flink }): Pair => ({ ours: best([ours]), flink: best(flink) })),
  );
  const speedup = ({ ours, flink }: Pair): number => flink.cpuSeconds / ours.cpuSeconds;
  const memoryShare = ({ ours, flink }: Pair): number => ours.peakBytes / flink.peakBytes;
  const header = ['Query', 'Rows', 'M events/CPU-s', 'Flink', 'Ratio', 'Wall s', 'Flink', 'Peak MB', 'Flink'];
  const rows = rounds[0]!.map(({ query, ours }, at) => {
    const ofQuery = pairs.map((round) => round[at]!);
    const both = (figure: (figures: Figures) => number, digits: number): string[] =>
      (['ours', 'flink'] as const).map((side) =>
        range(
          ofQuery.map((pair) => figure(pair[side])),
          digits,
        ),
      );
    return [
      query.toUpperCase(),
      ours.emitted.toLocaleString('en-US'),
      ...both(({ cpuSeconds }) => events / cpuSeconds / 1e6, 2),
      `${range(ofQuery.map(speedup), 2)}×`,
      ...both(({ wallSeconds }) => wallSeconds, 2),
      ...both(({ peakBytes }) => peakBytes / 1e6, 0),
    ];
  });
  const mean = (ratio: (pair: Pair) => number): string =>
    range(
      pairs.map((round) => geometricMean(round.map(ratio))),
      2,
    );
  return [
    `### ${mode === 'memory' ? 'Events already in memory' : 'From a JSON Lines file'}`,
    '',
    tableRow(header),
    tableRow(header.map((_, column) => (column === 0 ? '---' : '---:'))),
    ...rows.map(tableRow),
    '',
    `Geometric means against Flink: ${mean(speedup)}× the events for each CPU-second, and ${mean(memoryShare)}× the peak memory.`,
  ].join('\n');
}
