import { randomBytes } from 'node:crypto';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { lastValueFrom, type Observable, toArray } from 'rxjs';
import { onTestFinished, vi } from 'vitest';
import { createTopic, withAdmin } from '../../../scripts/kafka/topics.js';
import { bareProducer, brokers, call, read, type Written, withConsumer, write } from './client.js';

export { useBrokers } from './brokers.js';
export * from './client.js';
export { sleep };
export const uniqueName = (stem: string) => `${stem}-${randomBytes(4).toString('hex')}`;
export const all = <T>(source: Observable<T>) => lastValueFrom(source.pipe(toArray()));
export const until = (holds: () => unknown, timeout = 90_000) => vi.waitUntil(holds, { timeout, interval: 20 });

const UNKNOWN_TOPIC = 3;
/** One on each broker, whatever their default is. */
const replicas = () => brokers.split(',').length;

export async function newTopic(partitions = 1, records: Written[] = []) {
  const topic = uniqueName('topic');
  await createTopic(brokers, topic, partitions, {}, replicas());
  if (records.length > 0) await write(topic, records);
  return topic;
}

/** Deletes a topic if there is one, with the offsets that groups have for it, and makes an empty one of that name. */
export async function makeAnew(topic: string, partitions = 1) {
  await withAdmin(brokers, (admin, done) => admin.deleteTopic(topic, 20_000, done)).catch((error) => {
    if (error.code !== UNKNOWN_TOPIC) throw error;
  });
  await createTopic(brokers, topic, partitions, {}, replicas());
}

/** Waits until no transaction is open on a topic. A commit is answered before its markers have been written. */
export async function settled(topic: string) {
  const ends = (isolation: string) =>
    withConsumer({ 'isolation.level': isolation }, async (consumer, partitionsOf) => {
      const latest = partitionsOf(topic).map((partition) => ({ ...partition, offset: -1 }));
      return String((await call(consumer, 'offsetsForTimes', latest, 10_000)).map(({ offset }) => offset));
    });
  await until(async () => (await ends('read_committed')) === (await ends('read_uncommitted')));
}

/** The committed values of a topic, as text, once its transactions have ended. */
export async function texts(topic: string): Promise<string[]> {
  await settled(topic);
  return (await read(topic)).map(({ value }) => value?.toString() ?? null);
}

/** What compaction would leave of a partition: the last value of each key, unless that is a tombstone. */
export async function compacted(topic: string, partition = 0): Promise<Map<string, Buffer>> {
  await settled(topic);
  const records = (await read(topic)).filter((record) => record.partition === partition);
  const latest = new Map<string, Buffer>(records.map(({ key, value }) => [String(key), value]));
  return new Map([...latest].filter(([, value]) => value !== null));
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

/** Runs a job until `done` holds of what it has emitted, and then stops it by its signal. */
export async function runUntil<T>(job: (signal: AbortSignal) => Observable<T>, done: (values: T[]) => unknown) {
  const stop = new AbortController();
  const seen = watch(job(stop.signal));
  await until(() => seen.error ?? done(seen.values));
  stop.abort();
  await seen.ended;
  return seen.values;
}

/** Writes records in a transaction, and leaves it open. Gives a function that ends it. */
export async function openTransaction(topic: string, records: Written[]) {
  const producer = await bareProducer({ 'transactional.id': uniqueName('other') });
  onTestFinished(() => producer.close());
  await producer.call('initTransactions', 60_000);
  await producer.call('beginTransaction');
  await producer.send(topic, records);
  return (how: 'commit' | 'abort') => producer.call(`${how}Transaction`, 60_000);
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
