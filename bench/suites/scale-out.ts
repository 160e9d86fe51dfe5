import { type ChildProcess, fork } from 'node:child_process';
import { createHash, randomUUID } from 'node:crypto';
import { resolve } from 'node:path';
import { monitorEventLoopDelay } from 'node:perf_hooks';
import { setTimeout as sleep } from 'node:timers/promises';
import { build } from 'esbuild';
import { filter, identity, interval, lastValueFrom, map, of, range, reduce, tap, toArray } from 'rxjs';
import { agg, aggregateByKey, tumblingWindow } from 'rxjs-event-time';
import { bytesCodec, fromKafka, partitionedPipeline, repartition, toKafka } from 'rxjs-event-time/kafka';
import { createTopic } from '../../scripts/kafka/topics.js';
import { benchmark, type RunTools } from '../harness/benchmark.js';
import { brokerFor, nexmarkTopic, PARTITIONS, withoutBroker } from '../support/kafka.js';

const MEMBER = '.cache/bench/q4-member.mjs';

function nextMessage<T>(child: ChildProcess): Promise<T> {
  return new Promise((resolve, reject) => {
    child.once('message', (message) => resolve(message as T));
    child.once('close', (code) => reject(new Error(`a member ended with code ${code}`)));
  });
}

/** The work is in other processes, so the harness's own CPU time says nothing: the reported figures do. */
function inProcesses(count: number, partitioned: boolean) {
  return ({ brokers, topic, events }: { brokers: string; topic: string; events: number }) =>
    async ({ report, unmeasured }: RunTools) => {
      const output = `q4-${randomUUID()}`;
      const members = await unmeasured(async () => {
        await createTopic(brokers, output, PARTITIONS);
        const argument = JSON.stringify({ brokers, topic, output, partitioned });
        const started = Array.from({ length: count }, () => fork(resolve(MEMBER), [argument], { execArgv: [] }));
        await Promise.all(started.map(nextMessage));
        return started;
      });
      const beganAt = performance.now();
      for (const member of members) member.send('go');
      const cpuSeconds = await Promise.all(members.map(nextMessage<number>));
      report('events/s', (events * 1000) / (performance.now() - beganAt));
      report('events/member CPU-s', events / cpuSeconds.reduce((total, each) => total + each));
      return unmeasured(async () => {
        const rows = await lastValueFrom(fromKafka({ brokers, topic: output, bounded: true }).pipe(toArray()));
        return rows.map(({ value }) => value).sort();
      });
    };
}

const throughput = benchmark({
  title: 'NEXMark Q4 from Kafka to Kafka, on six partitions with two shuffles',
  skip: withoutBroker,
  async prepare(tools) {
    await build({
      entryPoints: ['bench/support/q4-member.ts'],
      outfile: MEMBER,
      bundle: true,
      packages: 'external',
      platform: 'node',
      format: 'esm',
    });
    return nexmarkTopic(tools, tools.scaled(1_000_000));
  },
  contenders: {
    'one member': inProcesses(1, true),
    'two members': inProcesses(2, true),
    'plain pipeline': inProcesses(1, false),
  },
  targets: [
    { of: 'two members', against: 'one member', measure: 'events/s' },
    { of: 'one member', against: 'plain pipeline', measure: 'events/s' },
  ],
  warmups: 0,
  repeats: 3,
});

const recovery = benchmark({
  title: "Recover a partition's state from Kafka",
  skip: withoutBroker,
  async prepare(tools) {
    const [brokers, topic, events] = [await brokerFor(tools), 'keys', tools.scaled(100_000)];
    await createTopic(brokers, topic, 1);
    await lastValueFrom(range(events).pipe(toKafka({ brokers, topic, maxQueue: 2 * events })));
    return { events, brokers, topic };
  },
  contenders: {
    async 'a key for each event'({ brokers, topic, events }) {
      let assignedAt = 0;
      let stateBytes = 0;
      /** Counts each value until `isLast`, and hands the partition over. Gives the last count. */
      const runUntil = (isLast: (key: string | null) => boolean, onLast = (): void => {}) => {
        const stop = new AbortController();
        const build = () => {
          assignedAt = performance.now();
          return fromKafka({ topic }).pipe(
            aggregateByKey({ key: ({ value }) => value, aggregate: agg.count(), emit: 'updates' }),
          );
        };
        return lastValueFrom(
          partitionedPipeline(build, {
            brokers,
            topic,
            group: 'recovery',
            signal: stop.signal,
            onStats: ({ checkpoint }) => {
              stateBytes = checkpoint?.bytes ?? stateBytes;
            },
          }).pipe(
            filter(({ key }) => isLast(key)),
            tap(onLast),
            tap(() => stop.abort()),
          ),
        );
      };
      let { value: count } = await runUntil((key) => key === String(events - 1));
      return async ({ report, unmeasured }) => {
        await unmeasured(() => lastValueFrom(of(0).pipe(toKafka({ brokers, topic }))));
        const { value } = await runUntil(
          () => true,
          () => report('ms from assignment to first result', performance.now() - assignedAt),
        );
        report('checkpoint MB', stateBytes / 1e6);
        if (value !== ++count)
          throw new Error(`the count was ${count - 1} before the hand-over, and ${value - 1} after`);
        return 'state intact';
      };
    },
  },
  targets: [{ of: 'a key for each event', measure: 'ms from assignment to first result' }],
  repeats: 3,
});

const IDLE_TASKS = 16;
const SETTLING_MS = 15_000;
const IDLE_MS = 20_000;

/** A member that has read a few records of each partition, and then gets no more. */
function idling(shuffles: boolean) {
  return ({ brokers, topic }: { brokers: string; topic: string; events: number }) =>
    async ({ report }: RunTools) => {
      const build = () =>
        fromKafka({ topic, maxDelay: '1s', idleAfter: '2s' }).pipe(
          map(({ key, timestamp }) => ({ key, timestamp })),
          shuffles ? repartition({ key: ({ key }) => key }) : identity,
          tumblingWindow({
            time: ({ timestamp }) => timestamp,
            size: '1h',
            key: ({ key }) => key,
            aggregate: agg.count(),
          }),
        );
      const stop = new AbortController();
      const ended = lastValueFrom(
        partitionedPipeline(build, { brokers, topic, group: `idle-${randomUUID()}`, signal: stop.signal }).pipe(
          toArray(),
        ),
      );
      await sleep(SETTLING_MS);
      const before = process.cpuUsage();
      await sleep(IDLE_MS);
      const { user, system } = process.cpuUsage(before);
      report('% of a core', (user + system) / 10 / IDLE_MS);
      stop.abort();
      return ended;
    };
}

const idle = benchmark<{ brokers: string; topic: string; events: number }, unknown>({
  title: `An idle member with ${IDLE_TASKS} tasks`,
  skip: withoutBroker,
  async prepare(tools) {
    const [brokers, topic, events] = [await brokerFor(tools), 'quiet', 20 * IDLE_TASKS];
    await createTopic(brokers, topic, IDLE_TASKS);
    await lastValueFrom(range(events).pipe(toKafka({ brokers, topic, key: (number) => number })));
    return { events, brokers, topic };
  },
  contenders: { 'no shuffle': idling(false), 'one shuffle': idling(true) },
  targets: [
    { of: 'no shuffle', measure: '% of a core', atMost: 5 },
    { of: 'one shuffle', measure: '% of a core', atMost: 10 },
  ],
  warmups: 0,
  repeats: 1,
});

const LARGE_TASKS = 2;
const EVENTS_A_SECOND = 20;
const TRICKLE_MS = 30_000;

/** With its count, such a key is saved in about 330 bytes, which gzip can only halve. */
const longKey = (seed: string | null): string =>
  createHash('shake256', { outputLength: 160 }).update(String(seed)).digest('hex');

const largeState = benchmark({
  title: `A member with ${LARGE_TASKS} tasks of 33 MB, at ${EVENTS_A_SECOND} events a second`,
  skip: withoutBroker,
  async prepare(tools) {
    const [brokers, topic, events] = [await brokerFor(tools), 'large', tools.scaled(100_000 * LARGE_TASKS)];
    await createTopic(brokers, topic, LARGE_TASKS);
    const sink = toKafka<number>({ brokers, topic, key: (number) => number, maxQueue: 2 * events });
    await lastValueFrom(range(events).pipe(sink));
    // From this process, so that the member is not charged for it.
    const trickle = interval(1000 / EVENTS_A_SECOND)
      .pipe(
        map((count) => count % events),
        sink,
      )
      .subscribe();
    tools.defer(() => trickle.unsubscribe());
    return { events, brokers, topic };
  },
  contenders: {
    member:
      ({ brokers, topic, events }) =>
      async ({ report }) => {
        const group = `large-${randomUUID()}`;
        const build = () =>
          fromKafka({ topic }).pipe(
            aggregateByKey({ key: ({ value }) => longKey(value), aggregate: agg.count(), emit: 'updates' }),
          );
        let newKeys = 0;
        /** Runs a member until every key is known and it has settled, and then for `action`. */
        const withMember = async (action: () => Promise<void>): Promise<void> => {
          const stop = new AbortController();
          const ended = lastValueFrom(
            partitionedPipeline(build, { brokers, topic, group, signal: stop.signal }).pipe(
              tap(({ value }) => (newKeys += Number(value === 1))),
            ),
          );
          do await Promise.race([ended, sleep(SETTLING_MS / 2)]);
          while (newKeys < events);
          await action();
          stop.abort();
          await ended;
        };
        await withMember(async () => {});

        // The stalls are also those of reading the state back.
        const stalls = monitorEventLoopDelay({ resolution: 10 });
        stalls.enable();
        let from = 0;
        await withMember(async () => {
          from = Date.now();
          const before = process.cpuUsage();
          await sleep(TRICKLE_MS);
          const { user, system } = process.cpuUsage(before);
          report('% of a core', (user + system) / 10 / TRICKLE_MS);
          report('longest stall ms', stalls.max / 1e6);
        });
        stalls.disable();
        const grown = await lastValueFrom(
          fromKafka({ brokers, topic: `${group}-state`, codec: bytesCodec(), from, bounded: true }).pipe(
            filter(({ timestamp }) => timestamp < from + TRICKLE_MS),
            reduce((bytes, { key, value }) => bytes + key!.length + (value?.length ?? 0), 0),
          ),
        );
        report('state topic bytes/s', (grown * 1000) / TRICKLE_MS);
        if (newKeys !== events) throw new Error(`${newKeys - events} keys were lost in the hand-over`);
        return 'state intact';
      },
  },
  targets: [
    { of: 'member', measure: '% of a core', atMost: 20 },
    { of: 'member', measure: 'longest stall ms', atMost: 150 },
    { of: 'member', measure: 'state topic bytes/s' },
  ],
  warmups: 0,
  repeats: 1,
});

export default [throughput, recovery, idle, largeState];
