// One member of top pages or Q4. It reports the partitions that it runs, and hangs in mid-transaction when asked to.
import { existsSync, writeSync } from 'node:fs';
import { finalize, lastValueFrom } from 'rxjs';
import { partitionedPipeline, schemaRegistry, toKafka } from 'rxjs-event-time/kafka';
import { partitionedQ4, readEvents } from '../../../examples/kafka/nexmark.js';
import { readUsers, readViews } from '../../../examples/kafka/page-traffic.js';
import { partitionedTopPages } from '../../../examples/kafka/top-pages.js';
import { TransactionalProducer } from '../../../src/kafka/client/producer.js';

const { job, brokers, group, name, inputs, maxDelay, ...settings } = JSON.parse(process.argv[2]!);
const report = (what: object) => writeSync(1, `${JSON.stringify(what)}\n`);
const stop = new AbortController();
process.on('SIGTERM', () => stop.abort());
process.on('disconnect', () => process.exit(1));
process.channel.unref();

/** Set to a file by the test. The next row is then sent but not committed, and nothing more happens until the file exists. */
let hangUntil: string | undefined;
process.on('message', (file: string) => {
  hangUntil = file;
});

const { send } = TransactionalProducer.prototype;
TransactionalProducer.prototype.send = function (record) {
  send.call(this, record);
  const file = hangUntil;
  if (file === undefined || record.topic !== settings.output) return;
  hangUntil = undefined;
  report({ hanging: Buffer.from(record.value).toString() });
  while (!existsSync(file)) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 20);
};

const topics = { ...settings, kafka: {}, registry: settings.registry && schemaRegistry(settings.registry) };
const owned = new Set<number>();

function build(partition: number) {
  owned.add(partition);
  report({ owned: [...owned] });
  const rows$ =
    job === 'q4'
      ? readEvents({ topic: settings.input, maxDelay }).pipe(partitionedQ4())
      : partitionedTopPages(readViews(topics, { maxDelay }), readUsers(topics, { maxDelay }), settings.windows);
  return rows$.pipe(
    toKafka({ topic: settings.output, key: (row) => row.gender ?? row.category, headers: () => ({ member: name }) }),
    finalize(() => {
      owned.delete(partition);
      report({ owned: [...owned] });
    }),
  );
}

await lastValueFrom(
  partitionedPipeline(build, {
    brokers,
    group,
    topic: inputs,
    config: { 'session.timeout.ms': 4000 },
    connectTimeout: '1m',
    checkpoint: { every: 300 },
    onReject: (reject) => report({ reject }),
    signal: stop.signal,
  }),
  { defaultValue: undefined },
);
