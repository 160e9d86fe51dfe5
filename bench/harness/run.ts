import { deepStrictEqual } from 'node:assert';
import { fork } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, renameSync, rmSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { type Benchmark, contenderOf } from './benchmark.js';
import type { Order, Outcome } from './measure.js';

export interface Settings {
  readonly scale: number;
  readonly repeats?: number;
  /** The contenders to run: all of them, if this is absent. */
  readonly only?: readonly string[];
  readonly profile?: boolean;
}

export interface Result extends Outcome {
  readonly name: string;
  readonly events: number;
  readonly group: string | undefined;
}

export const PROFILES = '.cache/bench/profiles';

async function cachedFile(name: string, write: (path: string) => unknown): Promise<string> {
  const path = resolve('.cache/bench/inputs', name);
  if (existsSync(path)) return path;
  mkdirSync(dirname(path), { recursive: true });
  // Written aside, so that an interrupted run leaves no half of an input for the next.
  const aside = mkdtempSync(`${path}-`);
  try {
    await write(join(aside, basename(path)));
    renameSync(join(aside, basename(path)), path);
  } finally {
    rmSync(aside, { recursive: true, force: true });
  }
  return path;
}

function inOwnProcess(bundle: string, flags: readonly string[], order: Order): Promise<Outcome> {
  return new Promise((succeed, fail) => {
    const child = fork(bundle, ['--contender'], { execArgv: ['--expose-gc', ...flags], serialization: 'advanced' });
    let outcome: Outcome | undefined;
    child.once('message', (message: Outcome) => {
      outcome = message;
    });
    child.once('error', fail);
    child.once('close', (code, signal) => {
      if (outcome) succeed(outcome);
      else fail(new Error(`${order.contender} ended with ${signal ?? `exit code ${code}`}`));
    });
    child.send(order);
  });
}

function checkAnswer(result: Result, earlier: readonly Result[]): void {
  const rival = earlier.find(({ group }) => group === result.group);
  try {
    if (rival) deepStrictEqual(result.answer, rival.answer);
  } catch (error) {
    const difference = (error as Error).message.slice(0, 1500);
    throw new Error(`${result.name} (+) and ${rival!.name} (-) give different answers. ${difference}`);
  }
}

/** Runs the contenders one after another. Throws, and so gives no figure, unless their answers agree. */
export async function runBenchmark(
  bundle: string,
  index: number,
  definition: Benchmark,
  settings: Settings,
): Promise<Result[]> {
  const deferred: (() => unknown)[] = [];
  const results: Result[] = [];
  try {
    const input = await definition.prepare({
      scaled: (count) => Math.max(1, Math.round(count * settings.scale)),
      cachedFile,
      defer: (action) => void deferred.unshift(action),
    });
    for (const name of Object.keys(definition.contenders)) {
      if (settings.only && !settings.only.includes(name)) continue;
      const contender = contenderOf(definition, name);
      const flags = [...(definition.nodeFlags ?? []), ...(contender.nodeFlags ?? [])];
      if (settings.profile) flags.push('--cpu-prof', `--cpu-prof-dir=${PROFILES}`);
      const outcome = await inOwnProcess(bundle, flags, {
        index,
        contender: name,
        input,
        warmups: contender.warmups ?? definition.warmups ?? 1,
        repeats: settings.repeats ?? contender.repeats ?? definition.repeats ?? 5,
      });
      const result = { ...outcome, name, events: contender.events?.(input) ?? input.events, group: contender.group };
      checkAnswer(result, results);
      results.push(result);
    }
    return results;
  } finally {
    for (const action of deferred) await action();
  }
}
