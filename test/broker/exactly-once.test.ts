import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { partitionedPipeline } from 'rxjs-event-time/kafka';
import { describe, expect, it } from 'vitest';
import { partitionedQ4, readEvents, writeMeans } from '../../examples/kafka/nexmark.js';
import { seededRandom } from '../../examples/support/random.js';
import { brokers, newFolder, read, texts, until, useBrokers, watch } from './support/kafka.js';
import { program } from './support/program.js';
import { START, workloads } from './support/workloads.js';

const start = program('test/broker/support/crashing-program.ts');
const STEPS = ['in a batch', 'before storing', 'after storing', 'while committing', 'after committing'];
const SHAPE = { partitions: 3, outputPartitions: 1, perSecond: 500 };

const rowsOf = async (topic: string) => (await texts(topic)).map((text) => JSON.parse(text));

/** Kills a job at seeded points of its input and at each step of a checkpoint, and then lets it finish. */
async function runWithKills(job: object, points: number, steps = STEPS) {
  const settings = { ...job, folder: newFolder() };
  const random = seededRandom(points);
  for (let point = 0; point < points; point++) {
    const crash = {
      time: START + (point + random()) * (80_000 / points),
      step: steps[point % steps.length],
      afterMs: random() * 30,
    };
    const run = start({ ...settings, crash });
    expect(await run.ended, `${JSON.stringify(crash)} ${run.stderr}`).toBe('SIGKILL');
    expect(run.reports).toEqual([]);
  }
  const last = start(settings);
  expect(await last.ended, last.stderr).toBe(0);
  expect(last.reports).toEqual([]);
}

const cluster = useBrokers({});

describe('a job that is killed at each step of a checkpoint writes each row once', () => {
  async function fedQ4() {
    const workload = await workloads[1][1](SHAPE);
    for (let second = 0; second < 120; second++) await workload.feedSecond();
    return workload;
  }

  it('from Kafka to a file', async () => {
    const [workload, outputFile] = [await fedQ4(), join(newFolder(), 'means.jsonl')];
    await runWithKills({ ...workload.settings, outputFile }, STEPS.length);
    const lines = readFileSync(outputFile, 'utf8').trimEnd().split('\n');
    expect(lines.map((line) => JSON.parse(line))).toEqual(await workload.expected());
  });

  it('from a file to Kafka', async () => {
    const [workload, inputFile] = [await fedQ4(), join(newFolder(), 'events.jsonl')];
    writeFileSync(inputFile, workload.sent.map((event) => `${JSON.stringify(event)}\n`).join(''));
    await runWithKills({ ...workload.settings, inputFile }, STEPS.length);
    expect(await rowsOf(workload.output)).toEqual(await workload.expected());
  });
});

describe('Kafka to Kafka gives the output of a run left alone', () => {
  it.each(workloads)('for %s, killed at 20 seeded points', async (_, create) => {
    const workload = await create(SHAPE);
    for (let second = 0; second < 120; second++) await workload.feedSecond();
    await runWithKills(workload.settings, 20);

    const rows = await rowsOf(workload.output);
    expect(rows).toEqual(await workload.expected());
    const written = await read(workload.output, { isolation: 'read_uncommitted' });
    expect(written.length, 'some kills should fall inside a transaction').toBeGreaterThan(rows.length);
  });

  it('for state in pieces, killed between a piece and its manifest, and between that and the commit', async () => {
    const workload = await workloads[0][1](SHAPE);
    await workload.addBallast();
    for (let second = 0; second < 120; second++) await workload.feedSecond();
    await runWithKills(workload.settings, 3, ['after a piece', 'after the manifest of a piece', 'after committing']);
    expect(await rowsOf(workload.output)).toEqual(await workload.expected());
  });

  it('across a stop and a kill of the broker, with the programs left running', async () => {
    const jobs = await Promise.all(workloads.map(([, create]) => create(SHAPE)));
    const runs = jobs.map(({ settings }) => start({ ...settings, folder: newFolder(), bounded: false }));
    const scaled = await workloads[1][1]({ ...SHAPE, partitions: 1 });
    const { input, output, maxDelay } = scaled.settings;
    const build = () => readEvents({ topic: input, maxDelay }).pipe(partitionedQ4(), writeMeans({}, output));
    const member = watch(partitionedPipeline(build, { brokers, group: 'q4', topic: input, checkpoint: { every: 50 } }));
    jobs.push(scaled);
    const untilWritten = (job, least: number, isolation?: string) =>
      until(async () => {
        for (const { child, stderr } of runs) expect(child.exitCode, stderr).toBeNull();
        expect(member.error).toBeUndefined();
        return (await read(job.output, { isolation })).length >= least;
      });

    for (const signal of ['SIGTERM', 'SIGKILL'] as const) {
      for (const job of jobs) {
        const before = (await read(job.output)).length;
        for (let second = 0; second < 10; second++) await job.feedSecond();
        await untilWritten(job, before + 1, 'read_uncommitted');
      }
      // The broker goes while they are busy.
      for (let second = 0; second < 20; second++) await Promise.all(jobs.map((job) => job.feedSecond()));
      await cluster.kill(1, signal);
      await cluster.heal();
    }
    for (const job of jobs) {
      await job.moveOn();
      const expected = await job.expected();
      await untilWritten(job, expected.length);
      expect(await rowsOf(job.output)).toEqual(expected);
    }
  });
});
