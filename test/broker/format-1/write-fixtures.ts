// Stores what a broker holds for each scenario that has no fixture yet. It takes the address of an empty broker.
import { existsSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { lastValueFrom } from 'rxjs';
import { fileCheckpoints } from 'rxjs-event-time/node';
import { createTopic } from '../../../scripts/kafka/topics.js';
import { manifestOf } from '../../support/manifests.js';
import { write } from '../support/client.js';
import { dump } from '../support/dump.js';
import { PARTITIONS, salesOf, scenarios } from './scenarios.js';

const brokers = process.env.TEST_BROKER!;
/** No checkpoint comes by itself in this time, so each round stops with its work half way. */
const LONG_MS = 300_000;
/** For the shuffles to deliver what the round before left in them. */
const SETTLE_MS = 3000;

async function runRound(name: string, scenario, folder: string, round: number, failsAt?: number) {
  for (const input of scenario.inputs) await write(`${name}-${input}`, salesOf(round));
  const stop = new AbortController();
  let unread = salesOf(round).length * scenario.inputs.length;
  const onRead = () => --unread === 0 && sleep(SETTLE_MS).then(() => stop.abort());
  const run = { brokers, folder, signal: stop.signal, every: LONG_MS, failsAt, onRead };
  await lastValueFrom(scenario.job(name, run), { defaultValue: undefined }).catch((error) => {
    if (error.message !== 'crash') throw error;
  });
}

for (const [scenarioName, scenario] of Object.entries(scenarios)) {
  const folder = join('test/fixtures/kafka/format-1', scenarioName);
  if (existsSync(folder)) continue;
  mkdirSync(folder, { recursive: true });
  const [name, state] = [`format-1-${scenarioName}`, join(folder, 'state')];
  for (const topic of [...scenario.inputs, 'out']) await createTopic(brokers, `${name}-${topic}`, PARTITIONS);
  const rounds = scenarioName === 'finished' ? 1 : 3;
  for (let round = 0; round < rounds; round++) {
    await runRound(name, scenario, state, round, scenarioName === 'crashed' ? 4 : undefined);
  }
  const groups = [name];
  if (existsSync(state)) {
    const store = fileCheckpoints(state);
    groups.push((await manifestOf(await store.read(Math.max(...(await store.list()))))).external.id);
  }
  await sleep(SETTLE_MS);
  await dump(folder, name, groups, rounds);
}
