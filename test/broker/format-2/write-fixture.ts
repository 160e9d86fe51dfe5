// Stores what a broker holds for the scenario, and fails if it has a fixture. TEST_BROKER is the address of an empty broker.
import { mkdirSync } from 'node:fs';
import { dirname } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { lastValueFrom, tap } from 'rxjs';
import { createTopic } from '../../../scripts/kafka/topics.js';
import { brokers } from '../support/client.js';
import { dump } from '../support/dump.js';
import { FIXTURE, feedRound, INPUT, NAME, PARTITIONS, ROUNDS, stock } from './scenario.js';

/** For the markers of the last transactions. */
const SETTLE_MS = 3000;

mkdirSync(dirname(FIXTURE), { recursive: true });
mkdirSync(FIXTURE);
await createTopic(brokers, INPUT, PARTITIONS);
const rounds = ROUNDS.length - 1;
for (let round = 0; round < rounds; round++) {
  await feedRound(round);
  const stop = new AbortController();
  let awaited = ROUNDS[round] * PARTITIONS;
  await lastValueFrom(stock(stop.signal).pipe(tap(() => --awaited === 0 && stop.abort())));
}
await sleep(SETTLE_MS);
await dump(FIXTURE, NAME, [NAME], rounds);
