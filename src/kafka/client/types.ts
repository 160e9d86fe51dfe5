export interface TopicPartition {
  readonly topic: string;
  readonly partition: number;
}

/** How messages name a partition. */
export const placeOf = ({ topic, partition }: TopicPartition): string => `${topic}[${partition}]`;

export interface PartitionOffset extends TopicPartition {
  readonly offset: number;
}

export interface TopicDescription {
  /** Tells it from an earlier topic of the same name. Brokers before Kafka 2.8 give none. */
  readonly id: string | undefined;
  readonly partitions: number;
  readonly replicas: number;
}

/** A record as the client gives it. Each header is an object with one property. */
export interface IncomingRecord extends PartitionOffset {
  readonly key: Uint8Array | null;
  readonly value: Uint8Array | null;
  readonly timestamp: number;
  /** The bytes of its value. */
  readonly size: number;
  readonly headers?: readonly Readonly<Record<string, Uint8Array>>[];
}

export interface OutgoingRecord {
  readonly topic: string;
  /** By default it follows from the key. */
  readonly partition?: number;
  readonly key: Uint8Array | string | null;
  readonly value: Uint8Array | null;
  readonly timestamp?: number;
  readonly headers?: readonly Readonly<Record<string, Uint8Array | string>>[];
}
