import { randomBytes } from 'node:crypto';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { lastValueFrom, type Observable, toArray } from 'rxjs';
import { onTestFinished, vi } from 'vitest';
import { createTopic, withAdmin } from '../../../scripts/kafka/topics.js';
import { brokers, call, read, type Written, withConsumer, write } from './client.js';

export * from './client.js';
export { sleep };
export const uniqueName = (stem: string) => `${stem}-${randomBytes(4).toString('hex')}`;
export const all = <T>(source: Observable<T>) => lastValueFrom(source.pipe(toArray()));
export const until = (holds: () => unknown, timeout = 90_000) => vi.waitUntil(holds, { timeout, interval: 20 });

const UNKNOWN_TOPIC = 3;

export async function newTopic(partitions = 1, records: Written[] = [], address = brokers) {
  const topic = uniqueName('topic');
  await createTopic(address, topic, partitions);
  if (records.length > 0) await write(topic, records, address);
  return topic;
}

/** Deletes a topic if there is one, with the offsets that groups have for it, and makes an empty one of that name. */
export async function makeAnew(topic: string, partitions = 1, config = {}, address = brokers) {
  await withAdmin(address, (admin, done) => admin.deleteTopic(topic, 20_000, done)).catch((error) => {
    if (error.code !== UNKNOWN_TOPIC) throw error;
  });
  await createTopic(address, topic, partitions, config);
}

/** Waits until no transaction is open on a topic. A commit is answered before its markers have been written. */
export async function settled(topic: string, address = brokers) {
  const ends = (isolation: string) =>
    withConsumer({ 'isolation.level': isolation }, address, async (consumer, partitionsOf) => {
      const latest = partitionsOf(topic).map((partition) => ({ ...partition, offset: -1 }));
      return String((await call(consumer, 'offsetsForTimes', latest, 10_000)).map(({ offset }) => offset));
    });
  await until(async () => (await ends('read_committed')) === (await ends('read_uncommitted')));
}

/** The committed values of a topic, as text, once its transactions have ended. */
export async function texts(topic: string, address = brokers): Promise<string[]> {
  await settled(topic, address);
  return (await read(topic, { address })).map(({ value }) => value?.toString() ?? null);
}

/** Records whose value and timestamp are both the given times. */
export const timed = (partition: number, ...times: number[]): Written[] =>
  times.map((timestamp) => ({ partition, timestamp, value: String(timestamp) }));

/** Subscribes until the test ends, and gathers what is emitted. `ended` settles as the stream does. */
export function watch<T>(source: Observable<T>) {
  const seen = { values: [] as T[], error: undefined, completed: false, ended: undefined };
  seen.ended = new Promise((resolve, reject) => {
    const subscription = source.subscribe({
      next: (value) => seen.values.push(value),
      error: (error) => reject(Object.assign(seen, { error }).error),
      complete: () => resolve(Object.assign(seen, { completed: true })),
    });
    onTestFinished(() => subscription.unsubscribe());
  });
  seen.ended.catch(() => {});
  return seen;
}

/** Gathers the library's warnings until the test ends. */
export function warnings(): string[] {
  const lines: string[] = [];
  const spy = vi.spyOn(console, 'warn').mockImplementation((line) => void lines.push(line));
  onTestFinished(() => spy.mockRestore());
  return lines;
}

export function newFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'kafka-test-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true, maxRetries: 5 }));
  return folder;
}
