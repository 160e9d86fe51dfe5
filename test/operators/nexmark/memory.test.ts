import { execFileSync } from 'node:child_process';
import { buildSync } from 'esbuild';
import { expect, it } from 'vitest';

// The four run side by side on one stream, which is harder than each alone and generates the events once.
const PROGRAM = `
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

it('passes five million events through Q4, Q5, Q6 and Q7 in a heap of 96 MB', () => {
  const [bundle] = buildSync({
    stdin: { contents: PROGRAM, resolveDir: process.cwd() },
    bundle: true,
    packages: 'external',
    platform: 'node',
    write: false,
  }).outputFiles;
  const printed = execFileSync(process.execPath, ['--max-old-space-size=96'], { input: bundle.text, encoding: 'utf8' });
  const counts = JSON.parse(printed);
  expect(counts.events).toBe(5_000_000);
  // Of 300,000 auctions most are sold, and 500 s hold 254 windows of Q5 and 9 of Q7.
  expect(counts.q4).toBeGreaterThan(200_000);
  expect(counts.q6).toBeGreaterThan(200_000);
  expect(counts.q5).toBeGreaterThanOrEqual(254);
  expect(counts.q7).toBeGreaterThanOrEqual(9);
});
