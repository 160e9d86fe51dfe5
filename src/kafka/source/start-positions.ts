import { toEpochMs } from '../../engine/time.js';
import { EARLIEST, LATEST } from '../client/client.js';
import type { Consumer } from '../client/consumer.js';
import { checkSameTopic } from '../client/errors.js';
import { GroupClient } from '../client/group-client.js';
import { placeOf } from '../client/types.js';
import { partitionsDiffer, type TaskScope } from '../scale-out/task-scope.js';
import type { FromKafkaOptions, PartitionPosition } from './options.js';

type Partition = Pick<PartitionPosition, 'topic' | 'topicId' | 'partition'>;

export interface Start {
  readonly from: NonNullable<FromKafkaOptions['from']>;
  /** The group's offsets, where it has any, come before `from`. */
  readonly fromGroup: boolean;
  readonly bounded: boolean;
}

/** The partitions of `topics`: all of them, or the one number that a task has. */
export async function partitionsOf(
  consumer: Consumer,
  topics: readonly string[],
  task?: TaskScope,
): Promise<Partition[]> {
  const partitions: Partition[] = [];
  for (const topic of topics) {
    const { partitions: count, id: topicId } = await consumer.describe(topic);
    if (!task) for (let partition = 0; partition < count; partition++) partitions.push({ topic, topicId, partition });
    else if (count === task.partitions) partitions.push({ topic, topicId, partition: task.partition });
    else {
      throw partitionsDiffer([
        [topic, count],
        [`the group ${task.group}`, task.partitions],
      ]);
    }
  }
  return partitions;
}

/** Turns `from` into offsets, so that "latest" means the same after a restart. */
async function startPositions(
  consumer: Consumer,
  partitions: readonly Partition[],
  { from, fromGroup, bounded }: Start,
): Promise<PartitionPosition[]> {
  if (partitions.length === 0) return [];
  const ends = await consumer.offsetsAt(partitions, LATEST);
  // Acknowledged records may lie behind a transaction that is still open.
  const limits = bounded ? await consumer.highWatermarks(partitions) : [];
  const time = typeof from === 'string' ? EARLIEST : Math.max(0, Math.ceil(toEpochMs(from)));
  const starts = from === 'latest' ? ends : await consumer.offsetsAt(partitions, time);
  const committed = fromGroup ? await committedOffsets(consumer, partitions) : [];
  return partitions.map((partition, index) => ({
    ...partition,
    offset: committed[index] ?? (starts[index]! < 0 ? ends[index]! : starts[index]!),
    limit: limits[index] ?? Infinity,
    highest: -Infinity,
  }));
}

async function committedOffsets(
  { connection, group }: Consumer,
  partitions: readonly Partition[],
): Promise<(number | undefined)[]> {
  const client = await new GroupClient(connection, group).connect(partitions[0]!.topic);
  return client.committed(partitions).finally(() => client.close());
}

/** Fails if a topic of `known` has been made anew since. */
export function checkSameTopics(partitions: readonly Partition[], known: readonly Partition[]): void {
  const ids = new Map(partitions.map(({ topic, topicId }) => [topic, topicId]));
  for (const { topic, topicId } of known) checkSameTopic('fromKafka', topic, topicId, ids.get(topic));
}

/** Positions for those of `partitions` that have been added since `known` were found. They are read whole. */
export function addedPositions(
  consumer: Consumer,
  partitions: readonly Partition[],
  known: readonly Partition[],
): Promise<PartitionPosition[]> {
  const places = new Set(known.map(placeOf));
  const added = partitions.filter((partition) => !places.has(placeOf(partition)));
  return startPositions(consumer, added, { from: 'earliest', fromGroup: false, bounded: false });
}

/** Where to go on in `partitions`: as `saved` says, and for a topic that it lacks as `start` does. */
export async function resumedPositions(
  consumer: Consumer,
  partitions: readonly Partition[],
  saved: readonly PartitionPosition[],
  start: Start,
): Promise<PartitionPosition[]> {
  checkSameTopics(partitions, saved);
  const ids = new Map(partitions.map(({ topic, topicId }) => [topic, topicId]));
  const savedTopics = new Set(saved.map(({ topic }) => topic));
  const isNew = ({ topic }: Partition): boolean => !savedTopics.has(topic);
  const kept = saved.filter(({ topic }) => ids.has(topic)).map((each) => ({ ...each, topicId: ids.get(each.topic) }));
  const added = start.bounded
    ? []
    : await addedPositions(
        consumer,
        partitions.filter((each) => !isNew(each)),
        kept,
      );
  return [...kept, ...added, ...(await startPositions(consumer, partitions.filter(isNew), start))];
}
