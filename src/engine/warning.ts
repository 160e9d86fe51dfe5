/** The kind of a warning. A code never changes its meaning, and `docs/warnings.md` explains each. */
export type WarningCode =
  // Records
  | 'rejected'
  | 'rejected-total'
  | 'ambiguous-zone'
  | 'doubtful-layout'
  | 'doubtful-time'
  | 'failed-on-record'
  | 'mixed-keys'
  // The clock
  | 'no-watermarks'
  | 'outside-pipeline'
  | 'table-incomplete'
  | 'hidden-clock'
  | 'input-down'
  | 'time-unit'
  | 'calendar-duration'
  | 'firings-added-up'
  // Checkpoints
  | 'damaged-checkpoint'
  | 'no-position'
  | 'lost-at-stop'
  | 'whole-checkpoints'
  | 'results-cut-off'
  | 'table-kept'
  | 'state-not-saved'
  | 'state-left-over'
  | 'added-too-late'
  | 'clean-up-failed'
  // Files
  | 'files-passed-over'
  | 'owner-changed'
  | 'rotation-unreadable'
  // Kafka
  | 'kafka-outage'
  | 'silent-partition'
  | 'open-transaction'
  | 'topic-dropped'
  | 'framed-key'
  | 'transaction-retried'
  | 'offsets-not-committed'
  | 'task-restarted'
  | 'shuffle-not-trimmed'
  | 'few-replicas'
  | 'partial-result'
  // Codecs
  | 'doubtful-message'
  | 'registry-outage';

/** The one way in which the library warns. The message names the step and the cure. */
export function warn(code: WarningCode, message: string): void {
  // A message may quote a record, which must not be able to drive the terminal or forge a line of the log.
  console.warn(`rxjs-event-time: ${message.replace(/\p{Cc}/gu, ' ')} [${code}]`);
}
