// Topic administration for the tests, examples and benchmarks, through the bare client.
import { createRequire } from 'node:module';
import { setTimeout as sleep } from 'node:timers/promises';

type Done = (error?: { code: number; message: string } | null, result?: unknown) => void;
type Admin = Record<
  'getMetadata' | 'createTopic' | 'deleteTopic' | 'createPartitions' | 'deleteRecords' | 'listOffsets',
  (...args: unknown[]) => void
>;
type Settings = Record<string, string | number | boolean>;

const TOPIC_ALREADY_EXISTS = 36;

/** The client package itself, untyped. Call `ensureClient` first. */
export const bareClient = () => createRequire(import.meta.url)('@confluentinc/kafka-javascript');

/** Makes one request with an admin client of its own. */
export async function withAdmin(brokers: string, request: (admin: Admin, done: Done) => void): Promise<unknown> {
  const admin = bareClient().AdminClient.create({ 'bootstrap.servers': brokers, log_level: 0 });
  try {
    return await new Promise((resolve, reject) => {
      request(admin, (error, result) =>
        error
          ? reject(Object.assign(new Error(`Kafka at ${brokers}: ${error.message}`), { code: error.code }))
          : resolve(result),
      );
    });
  } finally {
    admin.disconnect();
  }
}

/** A new partition is announced a moment before it is served, and a producer that is too early can lose a batch. */
export async function untilServed(brokers: string, topic: string, partitions: number): Promise<void> {
  const ends = Array.from({ length: partitions }, (_, partition) => ({ topic, partition, offset: { timestamp: -1 } }));
  for (const deadline = Date.now() + 60_000; ; await sleep(20)) {
    try {
      const found = await withAdmin(brokers, (admin, done) => admin.listOffsets(ends, { timeout: 5000 }, done));
      if ((found as { offset: number }[]).some(({ offset }) => offset < 0))
        throw new Error('a partition has no leader');
      return;
    } catch (error) {
      if (Date.now() > deadline) throw error;
    }
  }
}

/** Creates a topic, unless it exists, and waits until it can be written to. -1 replicas are the brokers' default. */
export async function createTopic(
  brokers: string,
  topic: string,
  partitions: number,
  config: Settings = {},
  replicas = -1,
): Promise<void> {
  const description = { topic, num_partitions: partitions, replication_factor: replicas, config };
  try {
    await withAdmin(brokers, (admin, done) => admin.createTopic(description, 20_000, done));
    await untilServed(brokers, topic, partitions);
  } catch (error) {
    if ((error as { code?: number }).code !== TOPIC_ALREADY_EXISTS) throw error;
  }
}
