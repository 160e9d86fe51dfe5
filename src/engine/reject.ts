/** Why a record was set aside. */
export type RejectReason = 'corrupt' | 'invalid' | 'late' | 'future' | 'unmatched';

/** Where a record came from, as far as its source can tell. */
export interface RecordLocation {
  readonly file?: string;
  /** Counted from 1. In a Parquet file, the row. */
  readonly line?: number;
  /** The name of the column at fault. */
  readonly column?: string;
  readonly topic?: string;
  readonly partition?: number;
  readonly offset?: number;
}

/** A record that could not be used. The stream goes on without it. */
export interface Reject extends RecordLocation {
  readonly reason: RejectReason;
  /** The cause, in words. */
  readonly message: string;
  /** The record, unchanged. */
  readonly value: unknown;
  /** The operator or source that set it aside. */
  readonly operator: string;
}

/**
 * Thrown while a logic takes in a value, before it changes any state, to reject that value.
 * Any other error fails the stream.
 */
export class RecordError extends Error {
  constructor(
    readonly reason: 'corrupt' | 'invalid',
    message: string,
  ) {
    super(message);
  }
}
