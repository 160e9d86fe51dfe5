import { formatTable } from '../../examples/cli/table.js';
import type { Target } from './benchmark.js';
import type { Result } from './run.js';

function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1]! + sorted[sorted.length >> 1]!) / 2;
}

function figure(result: Result, measure: string): number | undefined {
  if (measure === 'speed') return result.events / figure(result, 'cpu')!;
  if (measure === 'memory') return result.peakBytes / 1e6;
  if (measure === 'cpu') return median(result.samples.map((sample) => sample.cpuSeconds));
  if (measure === 'wall') return median(result.samples.map((sample) => sample.wallSeconds));
  const reported = result.samples.flatMap((sample) => sample.figures[measure] ?? []);
  return reported.length > 0 ? median(reported) : undefined;
}

const rounded = (value: number | undefined): number | undefined => value && Number(value.toPrecision(3));

/** The range of the runs' CPU times as a share of their median: a ratio closer to 1 than this shows nothing. */
function spreadPercent(result: Result): number {
  const times = result.samples.map((sample) => sample.cpuSeconds);
  return Math.round((100 * (Math.max(...times) - Math.min(...times))) / median(times));
}

export function formatResults(results: readonly Result[]): string {
  const own = new Set(results.flatMap((result) => result.samples.flatMap((sample) => Object.keys(sample.figures))));
  const rows = results.map((result) => ({
    contender: result.name,
    events: result.events,
    'events/CPU-s': rounded(figure(result, 'speed')),
    'CPU s': rounded(figure(result, 'cpu')),
    'spread %': spreadPercent(result),
    'wall s': rounded(figure(result, 'wall')),
    'peak MB': rounded(figure(result, 'memory')),
    ...Object.fromEntries([...own].map((name) => [name, rounded(figure(result, name))])),
    answer: results.some((other) => other !== result && other.group === result.group) ? 'agrees' : 'not compared',
  }));
  return formatTable(rows, { limit: Infinity, grouping: true, decimals: 6 });
}

/** The line for one target, or nothing if one of its contenders was left out of the run. */
export function formatTarget(target: Target, results: readonly Result[]): string | undefined {
  const { of, against, measure = 'speed', atLeast, atMost } = target;
  const figures: number[] = [];
  for (const name of against === undefined ? [of] : [of, against]) {
    const result = results.find((each) => each.name === name);
    if (!result) return undefined;
    const value = figure(result, measure);
    if (value === undefined) throw new Error(`${name} reported no figure called ${measure}`);
    figures.push(value);
  }
  const value = figures[0]! / (figures[1] ?? 1);
  const unit = against === undefined ? '' : '×';
  const line = `${of}${against === undefined ? '' : ` / ${against}`}, ${measure}: ${rounded(value)}${unit}`;
  const bounds = [];
  if (atLeast !== undefined) bounds.push(`at least ${rounded(atLeast)}${unit}`);
  if (atMost !== undefined) bounds.push(`at most ${rounded(atMost)}${unit}`);
  if (bounds.length === 0) return line;
  const met = value >= (atLeast ?? -Infinity) && value <= (atMost ?? Infinity);
  return `${line} (target ${bounds.join(' and ')}: ${met ? 'met' : 'MISSED'})`;
}
