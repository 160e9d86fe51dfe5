import { toEpochMs } from '../../engine/time.js';
import { EARLIEST, LATEST } from '../../kafka/client/client.js';
import type { Consumer } from '../../kafka/client/consumer.js';
import type { TopicPartition } from '../../kafka/client/types.js';
import { partitionsDiffer, type TaskScope } from '../../kafka/scale-out/task-scope.js';
import type { FromKafkaOptions, PartitionPosition } from './options.js';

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
): Promise<TopicPartition[]> {
  const partitions: TopicPartition[] = [];
  for (const topic of topics) {
    const count = await consumer.partitionCount(topic);
    if (!task) for (let partition = 0; partition < count; partition++) partitions.push({ topic, partition });
    else if (count === task.partitions) partitions.push({ topic, partition: task.partition });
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
export async function startPositions(
  consumer: Consumer,
  partitions: readonly TopicPartition[],
  { from, fromGroup, bounded }: Start,
): Promise<PartitionPosition[]> {
  const ends = await consumer.offsetsAt(partitions, LATEST);
  const time = typeof from === 'string' ? EARLIEST : Math.max(0, Math.ceil(toEpochMs(from)));
  const starts = from === 'latest' ? ends : await consumer.offsetsAt(partitions, time);
  const committed = fromGroup ? await consumer.committed(partitions) : [];
  return partitions.map((partition, index) => ({
    ...partition,
    offset: committed[index] ?? (starts[index]! < 0 ? ends[index]! : starts[index]!),
    limit: bounded ? ends[index]! : Infinity,
    highest: -Infinity,
  }));
}

/** Positions for those of `partitions` that have been added since `known` were found. They are read whole. */
export function addedPositions(
  consumer: Consumer,
  partitions: readonly TopicPartition[],
  known: readonly TopicPartition[],
): Promise<PartitionPosition[]> {
  const nameOf = ({ topic, partition }: TopicPartition): string => `${topic} ${partition}`;
  const names = new Set(known.map(nameOf));
  const added = partitions.filter((partition) => !names.has(nameOf(partition)));
  return startPositions(consumer, added, { from: 'earliest', fromGroup: false, bounded: false });
}
