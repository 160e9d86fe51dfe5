// This library's side of the comparison. It takes the first five arguments of Main.java, and writes the same report.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { lastValueFrom, type Observable, toArray } from 'rxjs';
import { fromArray, type NexmarkEvent, parseNexmarkEvent } from 'rxjs-event-time';
import { fromFile, fromJsonLines } from 'rxjs-event-time/node';
import { type Answer, answerOf, libraryQuery, MAX_DELAY_MS, type QueryName } from '../support/nexmark-queries.js';
import { FIELDS } from './fields.js';
import type { Mode, Report, Times } from './report.js';

/** As in Main.java. */
const GAIN = 0.98;

/** Read as Meter.java reads it. */
function peakBytes(): number | null {
  if (!existsSync('/proc/self/status')) return null;
  return 1024 * Number(/VmHWM:\s*(\d+)/.exec(readFileSync('/proc/self/status', 'utf8'))![1]);
}

const [query, mode, eventsPath, reportPath, patience] = process.argv.slice(2) as [
  QueryName,
  Mode,
  string,
  string,
  string,
];

let events$: Observable<NexmarkEvent>;
if (mode === 'memory') {
  events$ = fromArray(await lastValueFrom(fromFile(eventsPath).pipe(parseNexmarkEvent(), toArray())));
  gc!();
} else {
  // These events have only the fields that the query looks at.
  events$ = fromJsonLines(eventsPath, { columns: FIELDS[query] }) as Observable<unknown> as Observable<NexmarkEvent>;
}

const runs: Times[] = [];
let answer: Answer | undefined;
let best = Infinity;
for (let sinceGain = 0; sinceGain < Number(patience); ) {
  answer = undefined;
  const startCpu = process.cpuUsage();
  const startWall = performance.now();
  answer = await answerOf(query, events$.pipe(libraryQuery(query, MAX_DELAY_MS)));
  const { user, system } = process.cpuUsage(startCpu);
  const cpuSeconds = (user + system) / 1e6;
  runs.push({ cpuSeconds, wallSeconds: (performance.now() - startWall) / 1e3 });
  sinceGain = cpuSeconds < GAIN * best ? 0 : sinceGain + 1;
  best = Math.min(best, cpuSeconds);
}
writeFileSync(reportPath, JSON.stringify({ peakBytes: peakBytes(), runs, ...answer! } satisfies Report));
