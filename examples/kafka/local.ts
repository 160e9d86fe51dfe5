// What the Kafka examples need around them, so that they run against a bare `npm run broker`.
import { schemaRegistry } from 'rxjs-event-time/kafka';
import { ensureClient } from '../../scripts/kafka/setup.js';
import { createTopic } from '../../scripts/kafka/topics.js';
import { startMockRegistry } from '../support/mock-registry.js';
import { type TrafficTopics, userCodec, viewCodec } from './page-traffic.js';

export const LOCAL_BROKER = '127.0.0.1:9092';
const PARTITIONS = 6;

/** Sets up the client, and creates those of `topics` that are missing. */
export async function prepareTopics(brokers: string, topics: readonly string[]): Promise<void> {
  await ensureClient();
  for (const topic of topics) {
    await createTopic(brokers, topic, PARTITIONS).catch((error) => {
      throw new Error(`${error.message}. Start a broker with "npm run broker", or name yours with --brokers.`);
    });
  }
}

/** The registry at `url`, or else a stand-in that lasts until `close`. */
export async function openRegistry(url: string | undefined, topics: Pick<TrafficTopics, 'users' | 'views'>) {
  if (url !== undefined) return { registry: schemaRegistry(url), close: async () => {} };
  const server = await startMockRegistry();
  const registry = schemaRegistry(server.url);
  // Always in this order, so that every run and process gives the two schemas the same ids.
  const context = { part: 'value', signal: new AbortController().signal } as const;
  await userCodec(registry).prepareEncode?.({ ...context, topic: topics.users });
  await viewCodec(registry).prepareEncode?.({ ...context, topic: topics.views });
  return { registry, close: () => server.close() };
}
