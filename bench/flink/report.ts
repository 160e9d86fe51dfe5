import type { Answer, QueryName } from '../support/nexmark-queries.js';

export const MODES = ['memory', 'file'] as const;
export type Mode = (typeof MODES)[number];

export interface Times {
  readonly cpuSeconds: number;
  readonly wallSeconds: number;
}

/** What either system's process writes. */
export interface Report extends Answer {
  /** The warm-up comes first. */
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

/** The best of each figure, over every run but the warm-ups. Flink's three may come from different parallelisms. */
function best(reports: readonly Report[]): Figures {
  const runs = reports.flatMap((report) => report.runs.slice(1));
  return {
    cpuSeconds: Math.min(...runs.map((run) => run.cpuSeconds)),
    wallSeconds: Math.min(...runs.map((run) => run.wallSeconds)),
    peakBytes: Math.min(...reports.map((report) => report.peakBytes ?? Number.NaN)),
  };
}

const geometricMean = (values: readonly number[]): number =>
  Math.exp(values.reduce((sum, value) => sum + Math.log(value), 0) / values.length);

const verdict = (met: boolean): string => (met ? 'met' : 'not met');
const figure = (value: number, digits: number): string => (Number.isFinite(value) ? value.toFixed(digits) : '?');
const tableRow = (cells: readonly (string | number)[]): string => `| ${cells.join(' | ')} |`;

function targets(mode: Mode, speedups: readonly number[], memoryShare: number): string[] {
  const speedup = geometricMean(speedups);
  const speed = `- Events for each CPU-second, geometric mean: ${figure(speedup, 2)}× Flink's.`;
  if (mode === 'memory') {
    const least = Math.min(...speedups);
    return [
      `${speed} Target 5×: ${verdict(speedup >= 5)}.`,
      `- The weakest query: ${figure(least, 2)}×. Target above 1×: ${verdict(least > 1)}.`,
    ];
  }
  return [
    `${speed} Target 2×: ${verdict(speedup >= 2)}.`,
    `- Peak memory, geometric mean: ${figure(memoryShare, 2)} of Flink's. Target 0.25: ${verdict(memoryShare <= 0.25)}.`,
  ];
}

/** One mode's results as Markdown. */
export function formatComparisons(mode: Mode, events: number, comparisons: readonly Comparison[]): string {
  const header = ['Query', 'Rows', 'M events/CPU-s', 'Flink', 'Ratio', 'Wall s', 'Flink', 'Peak MB', 'Flink'];
  const rows = comparisons.map(({ query, ours: report, flink: reports }) => {
    const [ours, flink] = [best([report]), best(reports)];
    const parallelism = 1 + reports.findIndex((each) => best([each]).cpuSeconds === flink.cpuSeconds);
    const speedup = flink.cpuSeconds / ours.cpuSeconds;
    const cells = [
      query.toUpperCase(),
      report.emitted.toLocaleString('en-US'),
      figure(events / ours.cpuSeconds / 1e6, 2),
      `${figure(events / flink.cpuSeconds / 1e6, 2)} (p${parallelism})`,
      `${figure(speedup, 2)}×`,
      ...[ours, flink].map((each) => figure(each.wallSeconds, 2)),
      ...[ours, flink].map((each) => figure(each.peakBytes / 1e6, 0)),
    ];
    return { cells, speedup, memoryShare: ours.peakBytes / flink.peakBytes };
  });
  const speedups = rows.map((row) => row.speedup);
  return [
    `### ${mode === 'memory' ? 'Events already in memory' : 'From a JSON Lines file'}`,
    '',
    tableRow(header),
    tableRow(header.map((_, column) => (column === 0 ? '---' : '---:'))),
    ...rows.map((row) => tableRow(row.cells)),
    '',
    ...targets(mode, speedups, geometricMean(rows.map((row) => row.memoryShare))),
  ].join('\n');
}
