import { afterAll, beforeAll, beforeEach, vi } from 'vitest';
import { type Broker, type BrokerOptions, startBroker } from '../../../scripts/kafka/broker.js';
import { ensureClient } from '../../../scripts/kafka/setup.js';
import { withAdmin } from '../../../scripts/kafka/topics.js';
import { brokers, pointAt } from './client.js';

/**
 * Runs Kafka for the tests of one file or `describe`, and points `brokers` at it. Each test starts with every broker up
 * and in sync. Where no options are given, `TEST_BROKER=127.0.0.1:9092` uses that of `npm run broker` instead.
 */
export function useBrokers(options?: BrokerOptions) {
  let running: Broker | undefined;
  const ids = Array.from({ length: options?.nodes ?? 1 }, (_, index) => index + 1);
  const topics = async () => (await withAdmin(brokers, (admin, done) => admin.getMetadata({}, done))).topics;
  const inSync = ({ partitions }) => partitions.every(({ isrs, replicas }) => isrs.length === replicas.length);
  let killed = false;

  const cluster = {
    ids,
    secureAddress: () => running.secureAddress,
    kill(id: number, signal?: NodeJS.Signals) {
      killed = true;
      return running.kill(id, signal);
    },
    async heal() {
      if (!killed) return;
      await Promise.all(ids.map((id) => running.revive(id)));
      await vi.waitUntil(async () => (await topics()).every(inSync), { timeout: 90_000, interval: 200 });
      killed = false;
    },
    /** Each with its `leader` and `replicas`. */
    partitionsOf: async (topic: string) => (await topics()).find(({ name }) => name === topic).partitions,
  };
  beforeAll(async () => {
    await ensureClient();
    if (options || !process.env.TEST_BROKER) running = await startBroker(options);
    pointAt(running?.address ?? process.env.TEST_BROKER);
  });
  beforeEach(cluster.heal);
  afterAll(() => running?.stop());
  return cluster;
}
