import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { withAdmin } from '../../../scripts/kafka/topics.js';
import { bareProducer, brokers, commitOffsets, makeAnew, read, settled } from './kafka.js';

/** Puts records at their old offsets: after deleted ones at the start, and with a transaction's marker in each gap. */
async function restorePartition(producer, topic: string, partition: number, records) {
  const start = records[0]?.offset ?? 0;
  const transactions = start > 0 ? [Array(start - 1).fill({ partition, value: 'deleted' })] : [];
  for (const [index, record] of records.entries()) {
    if (records[index - 1]?.offset !== record.offset - 1) transactions.push([]);
    transactions.at(-1).push({ ...record, value: record.value && Buffer.from(record.value, 'base64') });
  }
  for (const transaction of transactions) {
    await producer.call('beginTransaction');
    await producer.send(topic, transaction);
    await producer.call('commitTransaction', 60_000);
  }
  const before = [{ topic, partition, offset: start }];
  if (start > 0) await withAdmin(brokers, (admin, done) => admin.deleteRecords(before, { timeout: 20_000 }, done));
}

/** Loads a fixture into the broker, and gives the number of rounds of input that it holds. */
export async function restore(fixture: string, partitions: number): Promise<number> {
  const { rounds, topics, offsets } = JSON.parse(readFileSync(join(fixture, 'broker.json'), 'utf8'));
  const producer = await bareProducer({ 'transactional.id': fixture, 'retry.backoff.ms': 10 });
  await producer.call('initTransactions', 60_000);
  const places = (records) => records.map(({ partition, offset }) => `${partition}:${offset}`);
  for (const [topic, records] of Object.entries(topics)) {
    await makeAnew(topic, partitions);
    for (let partition = 0; partition < partitions; partition++) {
      const own = records.filter((record) => record.partition === partition);
      await restorePartition(producer, topic, partition, own);
    }
    await settled(topic);
    expect(places(await read(topic))).toEqual(places(records));
  }
  await producer.close();
  for (const { group, ...offset } of offsets) await commitOffsets(group, [offset]);
  return rounds;
}
