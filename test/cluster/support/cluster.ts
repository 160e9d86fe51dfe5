import { expect, onTestFinished } from 'vitest';
import { read, settled, sleep, uniqueName, until } from '../../broker/support/kafka.js';
import { program } from '../../broker/support/program.js';

const PARTITIONS = 6;

const ownedBy = (member): number[] => member.reports.findLast((report) => report.owned)?.owned ?? [];

/** Gives a function that sets up one job on six partitions, with the means to run members of it as processes. */
export function clusters() {
  const start = program('test/cluster/support/member-program.ts');

  return async (createWorkload) => {
    const workload = await createWorkload({ partitions: PARTITIONS, outputPartitions: PARTITIONS, perSecond: 100 });
    const { output, inputs, settings, keyOf } = workload;
    const group = uniqueName('job');
    const members = [];
    let feeding: Promise<void> | undefined;
    let fed = false;
    const stopFeeding = () => {
      fed = true;
      return feeding;
    };
    onTestFinished(stopFeeding);

    const waitFor = (holds: () => unknown) =>
      until(() => {
        for (const { child, stderr } of members) expect(child.exitCode || 0, stderr).toBe(0);
        return holds();
      });
    const committed = () => read(output);

    return {
      workload,
      group,
      waitFor,
      join(name: string) {
        members.push(Object.assign(start({ ...settings, inputs, group, name }), { name }));
        return members.at(-1);
      },
      async leave(member) {
        member.child.kill('SIGTERM');
        expect(await member.ended, member.stderr).toBe(0);
      },
      /** Feeds five seconds of event time in each of wall time, until `expectExactOutput`. */
      startLoad() {
        feeding = (async () => {
          while (!fed) await Promise.all([workload.feedSecond(), sleep(200)]);
        })();
      },
      /** Waits until `sharing` have the partitions in equal shares, and then until more output has been committed. */
      async untilSharedBy(...sharing) {
        await waitFor(
          () =>
            sharing.every((member) => ownedBy(member).length === PARTITIONS / sharing.length) &&
            new Set(sharing.flatMap(ownedBy)).size === PARTITIONS,
        );
        const before = (await committed()).length;
        await waitFor(async () => (await committed()).length > before);
      },
      /** Ends the input, and compares the rows of each key, in their order, with those of one plain process. */
      async expectExactOutput() {
        await stopFeeding();
        await workload.moveOn();
        const expected = await workload.expected();
        await waitFor(async () => (await committed()).length >= expected.length);
        const running = members.filter(({ child }) => child.exitCode === null && child.signalCode === null);
        await Promise.all(running.map(this.leave));
        await settled(output);
        const records = await committed();
        const byKey = (rows) => rows.toSorted((a, b) => String(keyOf(a)).localeCompare(String(keyOf(b))));
        expect(expected.length).toBeGreaterThan(10);
        expect(members.flatMap(({ reports }) => reports.filter((report) => report.reject))).toEqual([]);
        expect(byKey(records.map(({ value }) => JSON.parse(value)))).toEqual(byKey(expected));
        return records;
      },
    };
  };
}

export const writerOf = (record): string => String(record.headers[0].member);
