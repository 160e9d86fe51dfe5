import { execFileSync } from 'node:child_process';
import { buildSync } from 'esbuild';
import { expect, it } from 'vitest';
import { bid } from './support.js';

/** Runs a program in a process of its own, and gives the JSON that it prints. */
function runInHeapOf(megabytes, program) {
  const [bundle] = buildSync({
    stdin: { contents: program, resolveDir: process.cwd() },
    bundle: true,
    packages: 'external',
    platform: 'node',
    write: false,
  }).outputFiles;
  const flags = [`--max-old-space-size=${megabytes}`];
  return JSON.parse(execFileSync(process.execPath, flags, { input: bundle.text, encoding: 'utf8' }));
}

// The four run side by side on one stream, which is harder than each alone and generates the events once.
const QUERIES = `
  import { connect, count, forkJoin } from 'rxjs';
  import { nexmarkEvents, nexmarkQ4, nexmarkQ5, nexmarkQ6, nexmarkQ7 } from 'rxjs-event-time';

  const options = { maxDelay: '4s', onReject: (reject) => { throw new Error(reject.message); } };
  const countResults = (events$) => forkJoin({
    q4: events$.pipe(nexmarkQ4(options), count()),
    q5: events$.pipe(nexmarkQ5({ size: '10s', hop: '2s', ...options }), count()),
    q6: events$.pipe(nexmarkQ6(options), count()),
    q7: events$.pipe(nexmarkQ7(options), count()),
    events: events$.pipe(count()),
  });
  nexmarkEvents({ count: 5_000_000, disorder: '1s' })
    .pipe(connect(countResults))
    .subscribe((counts) => console.log(JSON.stringify(counts)));`;

it('passes five million events through Q4, Q5, Q6 and Q7 in a heap of 96 MB', { timeout: 600_000 }, () => {
  const counts = runInHeapOf(96, QUERIES);
  expect(counts.events).toBe(5_000_000);
  // Of 300,000 auctions most are sold, and 500 s hold 254 windows of Q5 and 9 of Q7.
  expect(counts.q4).toBeGreaterThan(200_000);
  expect(counts.q6).toBeGreaterThan(200_000);
  expect(counts.q5).toBeGreaterThanOrEqual(254);
  expect(counts.q7).toBeGreaterThanOrEqual(9);
});

it('lets a parsed bid be kept without the megabyte of text that its line was cut from', () => {
  const program = `
    import { count, map, range, tap } from 'rxjs';
    import { parseNexmarkEvent } from 'rxjs-event-time';

    const line = ${JSON.stringify(JSON.stringify(bid(1, 1, 1)))};
    const kept = [];
    range(0, 300)
      .pipe(
        map(() => line.padEnd(2 ** 20).slice(0, line.length)),
        parseNexmarkEvent(),
        tap((bid) => kept.push(bid)),
        count(),
      )
      .subscribe(console.log);`;
  expect(runInHeapOf(96, program)).toBe(300);
});
