import { cpSync, existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { withAdmin } from '../../../scripts/kafka/topics.js';
import {
  all,
  bareProducer,
  brokers,
  commitOffsets,
  compacted,
  makeAnew,
  newFolder,
  read,
  runUntil,
  settled,
  texts,
  useBrokers,
  warnings,
  write,
} from '../support/kafka.js';
import { PARTITIONS, ROUNDS, salesOf, scenarios } from './scenarios.js';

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
async function restore(fixture: string, folder: string): Promise<number> {
  const { rounds, topics, offsets } = JSON.parse(readFileSync(join(fixture, 'broker.json'), 'utf8'));
  const producer = await bareProducer({ 'transactional.id': fixture, 'retry.backoff.ms': 10 });
  await producer.call('initTransactions', 60_000);
  const places = (records) => records.map(({ partition, offset }) => `${partition}:${offset}`);
  for (const [topic, records] of Object.entries(topics)) {
    await makeAnew(topic, PARTITIONS);
    for (let partition = 0; partition < PARTITIONS; partition++) {
      const own = records.filter((record) => record.partition === partition);
      await restorePartition(producer, topic, partition, own);
    }
    await settled(topic);
    expect(places(await read(topic))).toEqual(places(records));
  }
  await producer.close();
  for (const { group, ...offset } of offsets) await commitOffsets(group, [offset]);
  if (existsSync(join(fixture, 'state'))) cpSync(join(fixture, 'state'), folder, { recursive: true });
  return rounds;
}

useBrokers();

describe('what 0.1.0 left in Kafka and in its checkpoints', () => {
  it.each(Object.keys(scenarios))('gives the rest of the output of the job that was %s', async (scenarioName) => {
    const { inputs, job, rows } = scenarios[scenarioName];
    const [name, folder, warned] = [`format-1-${scenarioName}`, newFolder(), warnings()];
    const rounds = await restore(join('test/fixtures/kafka/format-1', scenarioName), folder);
    const closing = Array.from({ length: PARTITIONS }, (_, partition) => ({ partition, timestamp: 1000, value: '0' }));
    for (const input of inputs) {
      for (let round = rounds; round < ROUNDS; round++) await write(`${name}-${input}`, salesOf(round));
      await write(`${name}-${input}`, closing);
    }

    const resume = (signal?: AbortSignal) => job(name, { brokers, folder, signal, every: 50 });
    if (scenarioName === 'finished') await all(resume());
    else await runUntil(resume, async () => (await read(`${name}-out`)).length >= rows.length);
    expect((await texts(`${name}-out`)).sort()).toEqual(rows);
    expect(warned).toEqual([]);
    if (scenarioName !== 'shuffled') return;
    for (let partition = 0; partition < PARTITIONS; partition++)
      expect([...(await compacted(`${name}-state`, partition)).keys()].sort()).toEqual(['checkpoint', 'manifest-0']);
  });
});
