import { rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { read, uniqueName, useBrokers } from '../broker/support/kafka.js';
import { workloads } from '../broker/support/workloads.js';
import { clusters, writerOf } from './support/cluster.js';

const newCluster = clusters();

/** Has a member hang with a row at the broker that it has not committed. Gives the member, the other one, and the row. */
async function hangOneOfTwo(cluster) {
  const members = [cluster.join('a'), cluster.join('b')];
  cluster.startLoad();
  await cluster.untilSharedBy(...members);
  const { output } = cluster.workload;
  const wakeFile = join(tmpdir(), uniqueName('wake'));
  onTestFinished(() => rmSync(wakeFile, { force: true }));
  const written = (options?) => read(output, options);
  // Few keys have output, so only a member that is writing now is sure to write again.
  await cluster.untilSharedBy(...members);
  const latest = (await written()).reduce((a, b) => (b.timestamp > a.timestamp ? b : a));
  const victim = members.find(({ name }) => name === writerOf(latest));
  victim.child.send(wakeFile);

  const { hanging: row } = await cluster.waitFor(() => victim.reports.find((report) => report.hanging));
  const isRow = ({ value }) => String(value) === row;
  await cluster.waitFor(async () => (await written({ isolation: 'read_uncommitted' })).some(isRow));
  expect((await written()).some(isRow)).toBe(false);
  return {
    victim,
    survivor: members.find((member) => member !== victim),
    isRow,
    wake: () => writeFileSync(wakeFile, ''),
  };
}

useBrokers();

describe.each(workloads)('%s on six partitions equals the result of one process', (_, workload) => {
  it('while members go from one to three to two under load', async () => {
    const cluster = await newCluster(workload);
    const a = cluster.join('a');
    cluster.startLoad();
    await cluster.untilSharedBy(a);
    const [b, c] = [cluster.join('b'), cluster.join('c')];
    await cluster.untilSharedBy(a, b, c);
    await cluster.leave(a);
    await cluster.untilSharedBy(b, c);
    const records = await cluster.expectExactOutput();
    expect(new Set(records.map(writerOf)).size).toBeGreaterThan(1);
  });

  it('when a member is killed in mid-transaction', async () => {
    const cluster = await newCluster(workload);
    const { victim, survivor, isRow } = await hangOneOfTwo(cluster);
    victim.child.kill('SIGKILL');
    await cluster.untilSharedBy(survivor);
    const records = await cluster.expectExactOutput();
    expect(records.filter(isRow).map(writerOf)).toEqual([survivor.name]);
  });

  it('when a member is frozen past its session, and it commits nothing more for what it lost', async () => {
    const cluster = await newCluster(workload);
    const { victim, survivor, isRow, wake } = await hangOneOfTwo(cluster);
    victim.child.kill('SIGSTOP');
    wake();
    await cluster.untilSharedBy(survivor);
    // Otherwise the victim may be given the partition again, and rightly write the row itself.
    await cluster.waitFor(async () => (await read(cluster.workload.output)).some(isRow));
    victim.child.kill('SIGCONT');
    // It finds that its partitions are lost, and joins as a new member.
    await cluster.waitFor(() =>
      victim.reports
        .slice(victim.reports.findIndex((report) => report.hanging))
        .some((report) => report.owned?.length === 0),
    );
    await cluster.untilSharedBy(victim, survivor);
    const records = await cluster.expectExactOutput();
    expect(records.filter(isRow).map(writerOf)).toEqual([survivor.name]);
  });

  it("when a partition's state is larger than Kafka's limit for a message", async () => {
    const cluster = await newCluster(workload);
    await cluster.workload.addBallast();
    const a = cluster.join('a');
    cluster.startLoad();
    await cluster.untilSharedBy(a);
    await cluster.leave(a);
    const lastPieces = new Map(
      (await read(`${cluster.group}-state`))
        .filter(({ partition }) => partition === 0)
        .map(({ key, size }) => [String(key), size]),
    );
    expect([...lastPieces.values()].reduce((total, size) => total + size)).toBeGreaterThan(1_048_588);
    await cluster.untilSharedBy(cluster.join('b'));
    await cluster.expectExactOutput();
  });
});
