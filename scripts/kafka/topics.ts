// Topic administration for the tests, examples and benchmarks, through the bare client.
import { createRequire } from 'node:module';

type Done = (error?: { code: number; message: string } | null, result?: unknown) => void;
type Admin = Record<'listTopics' | 'createTopic' | 'createPartitions' | 'deleteRecords', (...args: unknown[]) => void>;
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

/** Creates a topic, unless it exists. */
export async function createTopic(
  brokers: string,
  topic: string,
  partitions: number,
  config: Settings = {},
): Promise<void> {
  const description = { topic, num_partitions: partitions, replication_factor: -1, config };
  await withAdmin(brokers, (admin, done) => admin.createTopic(description, 20_000, done)).catch((error) => {
    if (error.code !== TOPIC_ALREADY_EXISTS) throw error;
  });
}
