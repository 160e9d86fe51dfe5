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
  | 'zero-ifa'
  // Callbacks
  | 'counts-false'
  | 'undefined-key'
  | 'timer-as-delay'
  | 'return-dropped'
  // The clock
  | 'no-watermarks'
  | 'outside-pipeline'
  | 'table-incomplete'
  | 'hidden-clock'
  | 'input-down'
  | 'time-unit'
  | 'calendar-duration'
  | 'firings-added-up'
  | 'updates-ranked'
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

/** Something that may make a result wrong or late, but does not stop the pipeline. */
export interface Warning {
  /** Its kind, such as `'rejected'`. A code never changes its meaning. */
  readonly code: string;
  /** Names the step and the cure. */
  readonly message: string;
}

export type Warn = (code: WarningCode, message: string) => void;

/** A message may quote a record, which must not be able to drive the terminal or forge a line of the log. */
export const printable = (message: string): string => message.replace(/\p{Cc}/gu, ' ');

export const toConsole: Warn = (code, message) => console.warn(`rxjs-event-time: ${printable(message)} [${code}]`);

const KEY = Symbol.for('rxjs-event-time.warnings');
const shared = globalThis as { [KEY]?: { to: Warn | undefined } };
shared[KEY] ??= { to: undefined };

/**
 * Where the pipeline that is running just now wants its warnings. The runtime sets it around each call into a step, and it
 * is global so that the ESM and CommonJS builds share one.
 */
export const warnings = shared[KEY];

/** What `warn` would do now, to keep for use after an `await`. */
export const currentWarn = (): Warn => warnings.to ?? toConsole;

/** The one way in which the library warns. The message names the step and the cure. */
export const warn: Warn = (code, message) => currentWarn()(code, message);

/** A function that gives this warning the first time that it is called. */
export function onceWarning(code: WarningCode, message: string): () => void {
  let given = false;
  return () => {
    if (given) return;
    given = true;
    warn(code, message);
  };
}

export function withWarn<T>(to: Warn | undefined, action: () => T): T {
  const outer = warnings.to;
  warnings.to = to;
  try {
    return action();
  } finally {
    warnings.to = outer;
  }
}
