import { lastValueFrom } from 'rxjs';
import { nexmarkEvents, pipeline } from 'rxjs-event-time';
import { writeEvents } from '../../examples/kafka/nexmark.js';
import { startBroker } from '../../scripts/kafka/broker.js';
import { missingTools } from '../../scripts/kafka/setup.js';
import { createTopic } from '../../scripts/kafka/topics.js';
import type { PrepareTools } from '../harness/benchmark.js';

export const PARTITIONS = 6;

export const withoutBroker = (): string | undefined =>
  missingTools().length > 0 ? 'a local broker needs Java and Maven' : undefined;

/** Starts a broker for one benchmark, and gives its address. */
export async function brokerFor({ defer }: PrepareTools): Promise<string> {
  const broker = await startBroker();
  defer(() => broker.stop());
  return broker.address;
}

/** Starts a broker whose topic `nexmark` holds `events` events as JSON. */
export async function nexmarkTopic(tools: PrepareTools, events: number) {
  const [brokers, topic] = [await brokerFor(tools), 'nexmark'];
  await createTopic(brokers, topic, PARTITIONS);
  await lastValueFrom(pipeline(() => nexmarkEvents({ count: events }).pipe(writeEvents({ brokers }, topic))));
  return { events, brokers, topic };
}
