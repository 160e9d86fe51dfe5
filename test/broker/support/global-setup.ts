import { startBroker } from '../../../scripts/kafka/broker.js';
import { ensureClient } from '../../../scripts/kafka/setup.js';

/** Starts the broker that the suites share. `TEST_BROKER=127.0.0.1:9092` uses that of `npm run broker` instead. */
export default async function setup() {
  if (process.env.TEST_BROKER) return ensureClient();
  const broker = await startBroker();
  process.env.TEST_BROKER = broker.address;
  return () => broker.stop();
}
