/** The client's error codes that this library tells apart. Those below zero arise in the client, not in a broker. */
export const CODE = {
  transport: -195,
  resolve: -193,
  messageTimedOut: -192,
  unknownPartition: -190,
  unknownLocalTopic: -188,
  allBrokersDown: -187,
  timedOut: -185,
  waitingForCoordinator: -180,
  assignPartitions: -175,
  timedOutInQueue: -166,
  purged: -152,
  purgedInFlight: -151,
  maxPollExceeded: -147,
  fenced: -144,
  offsetReset: -140,
  unknownTopic: 3,
  leaderNotAvailable: 5,
  notLeader: 6,
  requestTimedOut: 7,
  messageTooLarge: 10,
  coordinatorLoading: 14,
  coordinatorNotAvailable: 15,
  notCoordinator: 16,
  batchTooLarge: 18,
  topicAuthorization: 29,
  groupAuthorization: 30,
  invalidTimestamp: 32,
  topicExists: 36,
  policyViolation: 44,
  invalidEpoch: 47,
  transactionAuthorization: 53,
  offsetNotAvailable: 78,
  invalidRecord: 87,
  unstableOffsetCommit: 88,
  producerFenced: 90,
} as const;

const OUTAGES: readonly number[] = [
  CODE.transport,
  CODE.resolve,
  CODE.messageTimedOut,
  CODE.allBrokersDown,
  CODE.timedOut,
  CODE.waitingForCoordinator,
  CODE.timedOutInQueue,
  CODE.leaderNotAvailable,
  CODE.notLeader,
  CODE.requestTimedOut,
  CODE.coordinatorLoading,
  CODE.coordinatorNotAvailable,
  CODE.notCoordinator,
  CODE.offsetNotAvailable,
  CODE.unstableOffsetCommit,
];

/** An error from the client or a broker. Its message has been scrubbed, and it has no `cause` that has not. */
export class KafkaError extends Error {
  constructor(
    message: string,
    readonly code: number,
    /** What may help: the same call again, a new run from the last checkpoint, or neither. */
    readonly remedy: 'retry' | 'restart' | 'none' = OUTAGES.includes(code) ? 'retry' : 'none',
  ) {
    super(message);
  }
}

export const hasCode = (error: unknown, ...codes: number[]): boolean =>
  error instanceof KafkaError && codes.includes(error.code);

export const isOutage = (error: unknown): boolean => error instanceof KafkaError && error.remedy === 'retry';
