import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { withAdmin } from '../../../scripts/kafka/topics.js';
import { brokers, committedOffsets, read } from './client.js';

/** Saves the topics whose names begin with `name`, and the offsets that `groups` have for them, for `restore`. */
export async function dump(folder: string, name: string, groups: string[], rounds: number) {
  const metadata = await withAdmin(brokers, (admin, done) => admin.getMetadata({}, done));
  const names = metadata.topics.map((topic) => topic.name).filter((topic) => topic.startsWith(`${name}-`));
  const [topics, offsets] = [{}, []];
  for (const topic of names.sort()) {
    topics[topic] = (await read(topic)).map(({ partition, offset, timestamp, key, value }) => ({
      partition,
      offset,
      timestamp,
      key: key?.toString() ?? null,
      value: value?.toString('base64') ?? null,
    }));
    for (const group of groups) {
      for (const [partition, offset] of (await committedOffsets(group, topic)).entries()) {
        if (offset >= 0) offsets.push({ group, topic, partition, offset });
      }
    }
  }
  const text = JSON.stringify({ rounds, topics, offsets }).replaceAll(/\{"(partition|group)"/g, '\n$&');
  writeFileSync(join(folder, 'broker.json'), `${text}\n`);
}
