import { partitionedPipeline } from 'rxjs-event-time/kafka';
import { describe, expect, it, onTestFinished } from 'vitest';
import { partitionedQ4, readEvents, writeMeans } from '../../examples/kafka/nexmark.js';
import { seededRandom } from '../../examples/support/random.js';
import { startBroker } from '../../scripts/kafka/broker.js';
import { newFolder, read, texts, until, watch } from './support/kafka.js';
import { program } from './support/program.js';
import { START, workloads } from './support/workloads.js';

const start = program('test/broker/support/crashing-program.ts');
const STEPS = ['in a batch', 'before storing', 'after storing', 'while committing', 'after committing'];
const SHAPE = { partitions: 3, outputPartitions: 1, perSecond: 500 };

const rowsOf = async (topic: string, address?: string) => (await texts(topic, address)).map((text) => JSON.parse(text));

describe('Kafka to Kafka gives the output of a run left alone', () => {
  it.each(workloads)('for %s, killed at 20 seeded points', async (_, create) => {
    const workload = await create(SHAPE);
    for (let second = 0; second < 120; second++) await workload.feedSecond();
    const settings = { ...workload.settings, folder: newFolder() };
    const random = seededRandom(20);
    for (let point = 0; point < 20; point++) {
      const crash = {
        time: START + (point + random()) * 4000,
        step: STEPS[point % STEPS.length],
        afterMs: random() * 30,
      };
      const run = start({ ...settings, crash });
      expect(await run.ended, `${JSON.stringify(crash)} ${run.stderr}`).toBe('SIGKILL');
      expect(run.reports).toEqual([]);
    }
    const last = start(settings);
    expect(await last.ended, last.stderr).toBe(0);
    expect(last.reports).toEqual([]);

    const rows = await rowsOf(workload.output);
    expect(rows).toEqual(await workload.expected());
    const written = await read(workload.output, { isolation: 'read_uncommitted' });
    expect(written.length, 'some kills should fall inside a transaction').toBeGreaterThan(rows.length);
  });

  it('across a stop and a kill of the broker, with the programs left running', async () => {
    const broker = await startBroker();
    onTestFinished(() => broker.stop());
    const { address } = broker;
    const jobs = await Promise.all(workloads.map(([, create]) => create({ ...SHAPE, address })));
    const runs = jobs.map(({ settings }) => start({ ...settings, folder: newFolder(), bounded: false }));
    const scaled = await workloads[1][1]({ ...SHAPE, partitions: 1, address });
    const { input, output, maxDelay } = scaled.settings;
    const build = () => readEvents({ topic: input, maxDelay }).pipe(partitionedQ4(), writeMeans({}, output));
    const member = watch(
      partitionedPipeline(build, { brokers: address, group: 'q4', topic: input, checkpoint: { every: 50 } }),
    );
    jobs.push(scaled);
    const untilWritten = (job, least: number, isolation?: string) =>
      until(async () => {
        for (const { child, stderr } of runs) expect(child.exitCode, stderr).toBeNull();
        expect(member.error).toBeUndefined();
        return (await read(job.output, { address, isolation })).length >= least;
      });

    for (const signal of ['SIGTERM', 'SIGKILL'] as const) {
      for (const job of jobs) {
        const before = (await read(job.output, { address })).length;
        for (let second = 0; second < 10; second++) await job.feedSecond();
        await untilWritten(job, before + 1, 'read_uncommitted');
      }
      // The broker goes while they are busy.
      for (let second = 0; second < 20; second++) await Promise.all(jobs.map((job) => job.feedSecond()));
      await broker.kill(1, signal);
      await broker.revive(1);
    }
    for (const job of jobs) {
      await job.moveOn();
      const expected = await job.expected();
      await untilWritten(job, expected.length);
      expect(await rowsOf(job.output, address)).toEqual(expected);
    }
  });
});
