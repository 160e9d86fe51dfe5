// npm run broker: Apache Kafka on loopback, until Ctrl-C.
import { parseArgs } from 'node:util';
import { startBroker } from './kafka/broker.js';
import { createTopic } from './kafka/topics.js';

const USAGE = 'Usage: npm run broker -- [--port 9092] [--brokers 1] [--topic name[:partitions]]…';

function wholeNumber(flag: string, text: string, most: number): number {
  const number = Number(text);
  if (Number.isInteger(number) && number >= 1 && number <= most) return number;
  throw new Error(`${flag} must be from 1 to ${most}.\n${USAGE}`);
}

try {
  const { values } = parseArgs({
    options: {
      port: { type: 'string', default: '9092' },
      brokers: { type: 'string', default: '1' },
      topic: { type: 'string', multiple: true, default: [] },
    },
  });
  const nodes = wholeNumber('--brokers', values.brokers, 9);
  const port = wholeNumber('--port', values.port, 65_536 - nodes);
  for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(0));

  const broker = await startBroker({ port, nodes });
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
