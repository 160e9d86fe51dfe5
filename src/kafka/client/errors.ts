/** The client's error codes that this library tells apart. Those below zero arise in the client, not in a broker. */
export const CODE = {
  transport: -195,
  unknownPartition: -190,
  unknownLocalTopic: -188,
  assignPartitions: -175,
  purged: -152,
  purgedInFlight: -151,
  maxPollExceeded: -147,
  fenced: -144,
  offsetReset: -140,
  unknownTopic: 3,
  leaderNotAvailable: 5,
  messageTooLarge: 10,
  batchTooLarge: 18,
  unknownMember: 25,
  topicAuthorization: 29,
  groupAuthorization: 30,
  invalidTimestamp: 32,
  topicExists: 36,
  policyViolation: 44,
  invalidEpoch: 47,
  transactionAuthorization: 53,
  invalidRecord: 87,
  producerFenced: 90,
} as const;

/**
 * The errors that pass by themselves, by kind and under librdkafka's names. They include those on which librdkafka
 * retries or looks for another broker (`rd_kafka_err_action`, `rd_kafka_handle_ListOffsets`), since it hands them on
 * once its own tries have run out.
 */
const PASSING = {
  connection: {
    _TRANSPORT: -195,
    _RESOLVE: -193,
    _ALL_BROKERS_DOWN: -187,
    _SSL: -181,
    _DESTROY_BROKER: -137,
    NETWORK_EXCEPTION: 13,
  },
  time: { _MSG_TIMED_OUT: -192, _TIMED_OUT: -185, _TIMED_OUT_QUEUE: -166, REQUEST_TIMED_OUT: 7 },
  leader: {
    LEADER_NOT_AVAILABLE: 5,
    NOT_LEADER_OR_FOLLOWER: 6,
    BROKER_NOT_AVAILABLE: 8,
    NOT_CONTROLLER: 41,
    FENCED_LEADER_EPOCH: 74,
    UNKNOWN_LEADER_EPOCH: 75,
    OFFSET_NOT_AVAILABLE: 78,
  },
  replicas: {
    REPLICA_NOT_AVAILABLE: 9,
    NOT_ENOUGH_REPLICAS: 19,
    NOT_ENOUGH_REPLICAS_AFTER_APPEND: 20,
    KAFKA_STORAGE_ERROR: 56,
  },
  coordinator: {
    _WAIT_COORD: -180,
    COORDINATOR_LOAD_IN_PROGRESS: 14,
    COORDINATOR_NOT_AVAILABLE: 15,
    NOT_COORDINATOR: 16,
    CONCURRENT_TRANSACTIONS: 51,
    UNSTABLE_OFFSET_COMMIT: 88,
  },
};

const passes = (code: number): boolean => Object.values(PASSING).some((kind) => Object.values(kind).includes(code));

/** An error from the client or a broker. Its message has been scrubbed, and it has no `cause` that has not. */
export class KafkaError extends Error {
  constructor(
    message: string,
    readonly code: number,
    /** What may help: the same call again, a new run from the last checkpoint, or neither. */
    readonly remedy: 'retry' | 'restart' | 'none' = passes(code) ? 'retry' : 'none',
  ) {
    super(message);
  }
}

export const hasCode = (error: unknown, ...codes: number[]): boolean =>
  error instanceof KafkaError && codes.includes(error.code);

export const isOutage = (error: unknown): boolean => error instanceof KafkaError && error.remedy === 'retry';

/** A broker that is starting says this too, so it proves nothing by itself. */
export const isUnknownTopic = (error: unknown): boolean =>
  hasCode(error, CODE.unknownTopic, CODE.unknownLocalTopic, CODE.unknownPartition);

/** Offsets mean nothing in another topic of the same name. An id that is not known matches any. */
export function checkSameTopic(operator: string, topic: string, was: string | undefined, is: string | undefined): void {
  if (was === undefined || is === undefined || was === is) return;
  throw new KafkaError(
    `${operator}: the topic ${topic} has been deleted and made anew (its id was ${was} and is now ${is}), so the ` +
      'offsets that were reached do not apply to it. To read an input as its `from` says and keep all other ' +
      'state, give its source a new id and name the old one in checkpoint.discard. Or start afresh.',
    CODE.offsetReset,
  );
}
