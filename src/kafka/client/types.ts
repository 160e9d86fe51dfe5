export interface TopicPartition {
  readonly topic: string;
  readonly partition: number;
}

export interface PartitionOffset extends TopicPartition {
  readonly offset: number;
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
