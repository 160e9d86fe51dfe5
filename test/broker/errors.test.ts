import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { inspect } from 'node:util';
import { map, of, take } from 'rxjs';
import { pipeline } from 'rxjs-event-time';
import { fromKafka, partitionedPipeline, toKafka } from 'rxjs-event-time/kafka';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { freePorts } from '../../scripts/kafka/broker.js';
import { run } from '../../scripts/kafka/setup.js';
import { withAdmin } from '../../scripts/kafka/topics.js';
import { memoryStore } from '../support/memory-store.js';
import { all, brokers, newTopic, texts, timed, uniqueName, until, useBrokers, watch, write } from './support/kafka.js';

const failure = (source) =>
  all(source).then(
    () => expect.unreachable(),
    (error) => error,
  );
const everyUse = (options) => [
  fromKafka(options),
  of('x').pipe(toKafka(options)),
  pipeline(() => of('x').pipe(toKafka(options)), { checkpoint: { store: memoryStore() } }),
  partitionedPipeline(() => of(), { ...options, group: uniqueName('group') }),
];

describe('a clear error comes for', () => {
  useBrokers();

  it('a broker that does not answer', async () => {
    const closed = `127.0.0.1:${await freePorts(1)}`;
    for (const source of everyUse({ brokers: closed, topic: 'any', connectTimeout: 500 })) {
      expect((await failure(source)).message).toContain(`no broker at ${closed} answered within 500 ms`);
    }
  });

  it('an unknown topic', async () => {
    for (const error of await Promise.all(everyUse({ brokers, topic: 'nowhere' }).map(failure))) {
      expect(error.message).toMatch(/there is no topic nowhere at 127.0.0.1:\d+.*Create it/);
    }
  });

  it('a setting that the client does not know', async () => {
    const error = await failure(fromKafka({ brokers, topic: 'any', config: { 'sasl.mechanisn': 'PLAIN' } }));
    expect(error.message).toMatch(/fromKafka: the client refused its config: .*sasl\.mechanisn/);
  });

  const deleteBefore = (topic: string, offset: number) =>
    withAdmin(brokers, (admin, done) =>
      admin.deleteRecords([{ topic, partition: 0, offset }], { timeout: 20_000 }, done),
    );

  it('offsets that were deleted while it was stopped, with a way to go on', async () => {
    const topic = await newTopic(1, timed(0, 1));
    const checkpoint = { store: memoryStore() };
    const stop = new AbortController();
    const first = watch(pipeline(() => fromKafka({ brokers, topic }), { checkpoint, signal: stop.signal }));
    await until(() => first.values.length === 1);
    stop.abort();
    await until(() => first.completed);
    await write(topic, timed(0, 2, 3, 4));
    await deleteBefore(topic, 3);

    const resume = (config = {}) => pipeline(() => fromKafka({ brokers, topic, config }), { checkpoint }).pipe(take(1));
    expect((await failure(resume())).message).toContain(
      `offsets 1 to 2 of ${topic}[0] were deleted before they were read`,
    );
    expect(await all(resume({ 'auto.offset.reset': 'earliest' }))).toMatchObject([{ offset: 3 }]);
  });

  it('offsets that are deleted while it runs', async () => {
    const topic = await newTopic(1, Array(300).fill({ value: 'x'.repeat(20_000) }));
    const config = { 'queued.max.messages.kbytes': 1, 'max.partition.fetch.bytes': 1 };
    let deleting;
    const codec = {
      prepareDecode() {
        if (deleting) return undefined;
        deleting = deleteBefore(topic, 299);
        return deleting;
      },
      decode: () => 0,
    };
    const error = await failure(fromKafka({ brokers, topic, config, codec, bounded: true }));
    expect(error.message).toMatch(/offsets \d+ to 298 of .* were deleted/);
  });
});

describe('over TLS with SASL', () => {
  const password = 'Correct+Horse-7';
  const folder = mkdtempSync(join(tmpdir(), 'tls-'));
  const [keystore, certificate] = [join(folder, 'broker.p12'), join(folder, 'broker.pem')];
  let config: Record<string, string>;

  beforeAll(async () => {
    const store = ['-keystore', keystore, '-storepass', 'keystore', '-alias', 'broker'];
    await run('keytool', [
      '-genkeypair',
      ...store,
      '-keyalg',
      'EC',
      '-dname',
      'CN=127.0.0.1',
      '-ext',
      'SAN=ip:127.0.0.1',
    ]);
    await run('keytool', ['-exportcert', ...store, '-rfc', '-file', certificate]);
    config = {
      'security.protocol': 'sasl_ssl',
      'ssl.ca.pem': readFileSync(certificate, 'utf8'),
      'sasl.mechanism': 'PLAIN',
      'sasl.username': 'ada',
      'sasl.password': password,
    };
  });

  const login = `org.apache.kafka.common.security.plain.PlainLoginModule required user_ada="${password}";`;
  const properties = {
    'ssl.keystore.location': keystore,
    'ssl.keystore.password': 'keystore',
    'sasl.enabled.mechanisms': 'PLAIN',
    'listener.name.secure.plain.sasl.jaas.config': login,
  };
  const broker = useBrokers({ secure: 'SASL_SSL', properties });
  afterAll(() => rmSync(folder, { recursive: true }));

  it('runs exactly once, with no secret in a statistic or a checkpoint', async () => {
    const [input, output] = [await newTopic(1, timed(0, 1, 2)), await newTopic(1)];
    const kafka = { brokers: broker.secureAddress(), config, connectTimeout: '1m' };
    const store = memoryStore();
    const stats = [];
    const build = () =>
      fromKafka({ ...kafka, topic: input, group: 'group', bounded: true }).pipe(
        map(({ value }) => value),
        toKafka({ ...kafka, topic: output }),
      );
    await all(pipeline(build, { checkpoint: { store }, onStats: (each) => stats.push(each) }));
    expect(await texts(output)).toEqual(['1', '2']);
    const kept =
      [...store.stored.values()].map((bytes) => Buffer.from(bytes).toString()).join() + inspect(stats, { depth: null });
    expect(kept).toContain(input);
    expect(kept).not.toContain(password);
  });

  it.each([
    ['a wrong password', { 'sasl.password': 'Wrong+Horse-8' }, /could not sign in.*Authentication failed/],
    ['a certificate that is not trusted', { 'ssl.ca.pem': undefined }, /could not sign in.*certificate/],
    ['a secret in the wrong setting', { 'security.protocol': password }, /Invalid value "\*\*\*"/i],
  ])('names %s, and shows no secret', async (_, wrong, message) => {
    const options = {
      brokers: broker.secureAddress(),
      topic: 'any',
      config: { ...config, ...wrong },
      connectTimeout: '1m',
    };
    for (const error of await Promise.all(everyUse(options).map(failure))) {
      expect(error.message).toMatch(message);
      expect(inspect(error, { depth: null, showHidden: true })).not.toMatch(/horse/i);
    }
  });
});
