// npm run broker: Apache Kafka on loopback, until Ctrl-C.
import { parseArgs } from 'node:util';
import { startBroker } from './kafka/broker.js';
import { createTopic } from './kafka/topics.js';

const USAGE = 'Usage: npm run broker -- [--port 9092] [--topic name[:partitions]]…';

try {
  const { values } = parseArgs({
    options: { port: { type: 'string', default: '9092' }, topic: { type: 'string', multiple: true, default: [] } },
  });
  const port = Number(values.port);
  if (!Number.isInteger(port) || port < 1 || port > 65_535)
    throw new Error(`--port must be from 1 to 65535.\n${USAGE}`);
  for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(0));

  const broker = await startBroker({ port });
  for (const topic of values.topic) {
    const [name, partitions = '1'] = topic.split(':');
    await createTopic(broker.address, name!, Number(partitions));
  }
  console.log(`Kafka is listening on ${broker.address}. Ctrl-C stops it and deletes its data.`);
} catch (error) {
  const { code, message } = error as NodeJS.ErrnoException;
  console.error(String(code).startsWith('ERR_PARSE_ARGS') ? `${message}\n${USAGE}` : message);
  process.exit(1);
}
