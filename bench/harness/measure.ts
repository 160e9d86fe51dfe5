// The side of the harness that runs in a contender's own process.
import { existsSync, readFileSync } from 'node:fs';
import { isDeepStrictEqual } from 'node:util';
import { type Benchmark, contenderOf, type Input, type Run } from './benchmark.js';

export interface Order {
  readonly index: number;
  readonly contender: string;
  readonly input: Input;
  readonly warmups: number;
  readonly repeats: number;
}

export interface Sample {
  readonly cpuSeconds: number;
  readonly wallSeconds: number;
  readonly figures: Readonly<Record<string, number>>;
}

export interface Outcome {
  readonly samples: readonly Sample[];
  readonly peakBytes: number;
  readonly answer: unknown;
}

/** CPU time is that of all threads, so the collector and zlib's workers count. */
class Stopwatch {
  cpuSeconds = 0;
  wallSeconds = 0;

  start(): void {
    this.add(-1);
  }

  stop(): void {
    this.add(1);
  }

  private add(sign: number): void {
    const { user, system } = process.cpuUsage();
    this.cpuSeconds += (sign * (user + system)) / 1e6;
    this.wallSeconds += (sign * performance.now()) / 1e3;
  }
}

function peakBytes(): number {
  // On Linux, maxRSS starts at the size of the process that spawned this one.
  const status = existsSync('/proc/self/status') ? readFileSync('/proc/self/status', 'utf8') : '';
  return 1024 * Number(/VmHWM:\s*(\d+)/.exec(status)?.[1] ?? process.resourceUsage().maxRSS);
}

async function runOnce(run: Run<unknown>): Promise<[Sample, unknown]> {
  const watch = new Stopwatch();
  const figures: Record<string, number> = {};
  gc!();
  watch.start();
  const answer = await run({
    report(name, value) {
      figures[name] = value;
    },
    liveBytes() {
      watch.stop();
      gc!();
      const { heapUsed, arrayBuffers } = process.memoryUsage();
      watch.start();
      return heapUsed + arrayBuffers;
    },
    async unmeasured(action) {
      watch.stop();
      try {
        return await action();
      } finally {
        watch.start();
      }
    },
  });
  watch.stop();
  return [{ cpuSeconds: watch.cpuSeconds, wallSeconds: watch.wallSeconds, figures }, answer];
}

async function measure(definition: Benchmark, order: Order): Promise<Outcome> {
  const run = await contenderOf(definition, order.contender).setup(order.input);
  const samples: Sample[] = [];
  let first: unknown;
  for (let round = 0; round < order.warmups + order.repeats; round++) {
    const [sample, raw] = await runOnce(run);
    const answer = definition.normalize ? definition.normalize(raw) : raw;
    if (answer === undefined) throw new Error(`${order.contender} gave no answer to compare`);
    if (round === 0) first = answer;
    else if (!isDeepStrictEqual(answer, first)) throw new Error(`${order.contender} changed its answer between runs`);
    if (round >= order.warmups) samples.push(sample);
  }
  return { samples, peakBytes: peakBytes(), answer: first };
}

/** Waits for one order from the harness, carries it out, and exits. */
export function serve(benchmarks: readonly Benchmark[]): void {
  process.once('disconnect', () => process.exit(1));
  process.once('message', async (order: Order) => {
    process.send!(await measure(benchmarks[order.index]!, order), () => process.exit(0));
  });
}
