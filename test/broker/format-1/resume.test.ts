import { cpSync, existsSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import {
  all,
  brokers,
  compacted,
  newFolder,
  read,
  runUntil,
  texts,
  useBrokers,
  warnings,
  write,
} from '../support/kafka.js';
import { restore } from '../support/restore.js';
import { PARTITIONS, ROUNDS, salesOf, scenarios } from './scenarios.js';

useBrokers();

describe('what 0.1.0 left in Kafka and in its checkpoints', () => {
  it.each(Object.keys(scenarios))('gives the rest of the output of the job that was %s', async (scenarioName) => {
    const { inputs, job, rows } = scenarios[scenarioName];
    const [name, folder, warned] = [`format-1-${scenarioName}`, newFolder(), warnings()];
    const fixture = join('test/fixtures/kafka/format-1', scenarioName);
    const rounds = await restore(fixture, PARTITIONS);
    if (existsSync(join(fixture, 'state'))) cpSync(join(fixture, 'state'), folder, { recursive: true });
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
